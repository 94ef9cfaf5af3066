#include <set>

#include "cli/results.hpp"
#include "cli/tool.hpp"
#include "core/files.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/atlas.hpp"
#include "formats/bytes.hpp"
#include "formats/table.hpp"
#include "formats/text.hpp"
#include "formats/volume.hpp"
#include "head/atlas.hpp"
#include "store/dipoles.hpp"
#include "store/sources.hpp"

using namespace headfield;

namespace {

constexpr double reach = 5 * units::mm;

template <class Parse>
auto read_text(const std::string& path, const Parse& parse) {
    return blaming(path, [&] { return parse(formats::decode_text(formats::read_bytes(path))); });
}

/// A transform of the wrong direction or convention gives names that look right, but moves the brain off the atlas.
void check_overlap(const Points& sources, const Affine& to_template, const LabelVolume& atlas) {
    const std::size_t step = sources.size() / 2000 + 1;
    double near = 0;
    double all = 0;
    for (std::size_t s = 0; s < sources.size(); s += step, ++all)
        near += nearest_region(atlas, to_template * sources[s], reach) ? 1 : 0;
    const auto text = fmt::format("{:.0f}% of the sources land within 5 mm of a region", 100 * near / all);
    if (near >= 0.75 * all) return record_note(text);
    warn("only {}. Unless the atlas covers part of the brain, the transform is wrong, and so are the regions.", text);
}

/// Another atlas's list, or an image in place of the atlas, gives names that look right too.
void check_names(const LabelVolume& atlas, const std::map<Label, std::string>& names, const std::string& path) {
    std::set<Label> unnamed{atlas.values.begin(), atlas.values.end()};
    std::erase_if(unnamed, [&](Label label) { return label == 0 || names.contains(label); });
    if (unnamed.empty()) return;
    warn("{} lacks {} of the atlas's labels, such as {}. Check that both belong together.", path, unnamed.size(),
         *unnamed.begin());
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"headatlas", "Give fitted dipoles their coordinates in a template, and their regions in an atlas."};
    tool.example("headatlas dipoles.h5 sources.h5 --to-template talairach.xfm --atlas aal.nii.gz --names aal.nii.txt");
    const auto& inputs =
        tool.inputs("dipoles.h5; with sources.h5, the transform is checked too", {Kind::dipoles, Kind::sources});
    const auto& transform_path = tool.required<std::string>(
        {"--to-template", "FILE", "A 4 x 4 matrix from the anatomy's RAS in mm, or an .xfm"});
    const auto& atlas_path = tool.optional<std::string>({"--atlas", "FILE", "A label volume in the template's frame"});
    const auto& names_path = tool.optional<std::string>({"--names", "TABLE", "The label and name of each region"});

    return tool.run(argc, argv, [&] {
        if (!atlas_path) tool.forbid({"--names"}, "without --atlas");
        if (has_suffix(transform_path, ".mat")) {
            refuse_file(transform_path,
                        "may be FSL's, which is not between RAS coordinates. Convert it with lta_convert --outmni; or "
                        "if it is RAS, rename it to .txt.");
        }
        const auto fit = store::read_dipoles(inputs.one(Kind::dipoles));
        const Affine to_template = read_text(transform_path, formats::parse_template_transform);
        const auto names =
            names_path ? read_text(*names_path, formats::parse_region_names) : std::map<Label, std::string>{};
        const auto atlas = atlas_path ? formats::read_label_volume(*atlas_path) : LabelVolume{};
        if (names_path) check_names(atlas, names, *names_path);
        if (const auto path = inputs.optional(Kind::sources); path && atlas_path)
            check_overlap(store::read_sources(*path).positions, to_template, atlas);

        cli::print_row(
            {"time_ms", "dipole", "template_x_mm", "template_y_mm", "template_z_mm", "region", "region_distance_mm"});
        for (const auto& fitted : fit.dipoles) {
            const Vec3 place = to_template * fitted.dipole.position;
            formats::Cells row{cli::general(fit.times[fitted.sample] / units::ms), std::to_string(fitted.number + 1)};
            for (const double x : place) row.push_back(cli::fixed(x / units::mm, 1));
            const auto region = atlas_path ? nearest_region(atlas, place, reach) : std::nullopt;
            row.push_back(!region                         ? "n/a"
                          : names.contains(region->label) ? names.at(region->label)
                                                          : std::to_string(region->label));
            row.push_back(region ? cli::fixed(region->distance / units::mm, 1) : "n/a");
            cli::print_row(row);
        }
    });
}
