#include <deque>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "export/mne_spaces.hpp"
#include "export/writers.hpp"
#include "formats/bytes/output_file.hpp"

namespace headfield::formats {
namespace {

/// MNE tells a volume from a hemisphere by the name alone.
std::vector<std::string> file_names(const std::string& path, bool on_surface) {
    const bool names_side = has_suffix(path, "-lh.stc") || has_suffix(path, "-rh.stc");
    const bool names_volume = has_suffix(path, "-vl.stc") || has_suffix(path, "-vol.stc");
    if (on_surface && names_volume) refuse_file(path, "the sources lie on the cortex. End the name with -lh.stc.");
    if (!on_surface && names_side) {
        refuse_file(path, "the sources did not come from a left and a right surface. End the name with -vl.stc.");
    }
    if (names_volume) return {path};
    const auto stem = path.substr(0, names_side ? path.rfind('-') : path.rfind('.'));
    auto names = on_surface ? std::vector{stem + "-lh.stc", stem + "-rh.stc"} : std::vector{stem + "-vl.stc"};
    note("writing {}", listed(names));
    return names;
}

std::string stc_bytes(const inverse::SourceMap& map, const MneSpace& space, double step) {
    std::string bytes;
    const auto add = [&](auto word) { append_number<std::endian::big>(bytes, word); };
    add(static_cast<float>(inverse::frame_time(map, 0) / units::ms));
    add(static_cast<float>(step / units::ms));
    add(static_cast<Index>(space.vertices.size()));
    for (const Index vertex : space.vertices) add(vertex);
    add(static_cast<Index>(map.values.cols()));
    for (Eigen::Index frame = 0; frame < map.values.cols(); ++frame) {
        for (const Index source : space.sources) add(static_cast<float>(map.values(source, frame)));
    }
    return bytes;
}

}  // namespace

void write_stc(const Destination& to, const inverse::SourceMap& map) {
    // MNE refuses a step of zero even for one frame.
    const auto step = map.values.cols() == 1 ? units::ms : inverse::frame_step(map);
    if (!step) refuse("the frames are not at equal steps of time, which .stc needs. Export each by itself.");
    const auto spaces = mne_spaces(map.sources);
    const auto names = file_names(to.path, spaces.front().type == MneSpace::Type::surface);
    std::deque<OutputFile> files;
    for (std::size_t s = 0; s < spaces.size(); ++s) {
        files.emplace_back(names[s]).write(stc_bytes(map, spaces[s], *step));
        files.back().close();
    }
    for (auto& file : files) file.commit();
}

}  // namespace headfield::formats
