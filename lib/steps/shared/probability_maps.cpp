#include "steps/shared/probability_maps.hpp"

#include "core/memory.hpp"
#include "formats/volume.hpp"
#include "segment/classes.hpp"
#include "segment/probability_levels.hpp"

namespace headfield::steps {

void require_image_memory(const Grid& grid, std::size_t images) {
    // Masks, distances and pieces, beside the images.
    constexpr double working_bytes = 16;
    require_memory(
        (working_bytes + sizeof(float) * static_cast<double>(images)) * static_cast<double>(grid.voxel_count()),
        "resample the images to larger voxels");
}

LabelVolume segment_maps(const Paths& paths) {
    std::vector<segment::ProbabilityMap> maps;
    maps.reserve(paths.size());
    for (const auto& path : paths) {
        auto image = formats::read_image(path);
        require_image_memory(image.grid, paths.size());
        maps.push_back({path, std::move(image)});
    }
    return blaming(listed(paths), [&] { return segment::from_probabilities(std::move(maps)); });
}

void check_numbering(const TissueTable& tissues, const std::string& name) {
    for (Label label = segment::grey; label <= segment::scalp; ++label) {
        const Tissue* tissue = find_tissue(tissues, label);
        const std::string role = segment::class_names.at(label);
        if (tissue != nullptr &&
            (name_of(tissue->role) == role || (tissue->role == Role::brain && segment::is_intracranial(label))))
            continue;
        refuse_file(name,
                    "does not give label {} the role {}, as the labels made here need. Start from the table of "
                    "headinfo --tissues spm.",
                    label, role);
    }
}

LevelSets levels_from_maps(const Paths& paths, const LabelVolume& labels) {
    if (paths.empty()) return {};
    std::vector<segment::ProbabilityMap> maps;
    for (const auto& path : paths) {
        for (auto& frame : formats::read_frames(path)) maps.push_back({path, std::move(frame)});
    }
    require_image_memory(labels.grid, 2 * maps.size());
    return blaming(listed(paths), [&] { return segment::level_sets_of(std::move(maps), labels); });
}

}  // namespace headfield::steps
