#include "formats/surface/freesurfer_label.hpp"

#include "core/error.hpp"
#include "core/units.hpp"
#include "formats/surface/surface_text.hpp"

namespace headfield::formats {

SurfaceLabel parse_freesurfer_label(std::string_view bytes) {
    if (!is_text(bytes)) refuse("is not a FreeSurfer .label file. Split an .annot with mri_annotation2label.");
    const std::string decoded = decode_text(bytes);
    SurfaceText text{decoded};
    const auto first = text.take(1);
    if (first.size() != 1) text.refuse_line("the number of vertices in a FreeSurfer label");
    SurfaceLabel label;
    for (Index left = text.count(first[0]); left > 0; --left) {
        const auto words = text.take(4);
        if (words[0] == "-1") refuse("is a label of voxels. Give one of a surface's vertices.");
        label.vertices.push_back(text.whole_number(words[0]));
        label.positions.emplace_back(text.position(words, 1) * units::mm);
    }
    text.finish();
    if (label.vertices.empty()) refuse("the label is empty. Give one with vertices.");
    return label;
}

}  // namespace headfield::formats
