#include "steps/results/headatlas.hpp"

#include <set>

#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/atlas.hpp"
#include "formats/tables/table.hpp"
#include "formats/volume.hpp"
#include "head/atlas.hpp"
#include "store/dipoles.hpp"
#include "store/sources.hpp"

namespace headfield::steps {
namespace {

constexpr double region_reach = 5 * units::mm;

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
        near += nearest_region(atlas, to_template * sources[s], region_reach) ? 1 : 0;
    const auto text = fmt::format("{:.0f}% of the sources land within 5 mm of a region", 100 * near / all);
    if (near >= 0.75 * all) return record_note(text);
    warn("only {}. Unless the atlas covers part of the brain, the transform is wrong, and so are the regions.", text);
}

/// Another atlas's list, or an image in place of the atlas, gives names that look right too.
void check_region_names(const LabelVolume& atlas, const std::map<Label, std::string>& names, const std::string& path) {
    std::set<Label> unnamed{atlas.values.begin(), atlas.values.end()};
    std::erase_if(unnamed, [&](Label label) { return label == 0 || names.contains(label); });
    if (unnamed.empty()) return;
    warn("{} lacks {} of the atlas's labels, such as {}. Check that both belong together.", path, unnamed.size(),
         *unnamed.begin());
}

struct Template {
    Affine from_subject;
    std::map<Label, std::string> names = {};
    LabelVolume atlas = {};
};

Template read_template(const AtlasSettings& settings) {
    if (has_suffix(settings.to_template, ".mat")) {
        refuse_file(settings.to_template,
                    "may be FSL's, which is not between RAS coordinates. Convert it with lta_convert --outmni; or "
                    "if it is RAS, rename it to .txt.");
    }
    Template found{read_text(settings.to_template, formats::parse_template_transform)};
    if (settings.names) found.names = read_text(*settings.names, formats::parse_region_names);
    if (settings.atlas) found.atlas = formats::read_label_volume(*settings.atlas);
    if (settings.names) check_region_names(found.atlas, found.names, *settings.names);
    return found;
}

}  // namespace

void check(const AtlasSettings& settings, const Outlook& outlook) {
    if (outlook.reads_files) read_template(settings);
}

std::string perform(const AtlasSettings& settings) {
    const auto [to_template, names, atlas] = read_template(settings);
    const auto fit = store::read_dipoles(settings.dipoles);
    if (settings.sources && settings.atlas)
        check_overlap(store::read_sources(*settings.sources).positions, to_template, atlas);

    formats::Cells header{"time_ms",       "dipole", "template_x_mm",     "template_y_mm",
                          "template_z_mm", "region", "region_distance_mm"};
    if (!fit.trials.empty()) header.emplace_back("trial");
    auto table = table_row(header);
    for (const auto& fitted : fit.dipoles) {
        const Vec3 place = to_template * fitted.dipole.position;
        formats::Cells row{general(fit.times[fitted.sample] / units::ms), std::to_string(fitted.number + 1)};
        for (const double x : place) row.push_back(fixed(x / units::mm, 1));
        const auto region = settings.atlas ? nearest_region(atlas, place, region_reach) : std::nullopt;
        row.push_back(!region                         ? "n/a"
                      : names.contains(region->label) ? names.at(region->label)
                                                      : std::to_string(region->label));
        row.push_back(region ? fixed(region->distance / units::mm, 1) : "n/a");
        if (!fit.trials.empty()) row.push_back(std::to_string(fit.trials[fitted.sample]));
        table += table_row(row);
    }
    return table;
}

}  // namespace headfield::steps
