#include "steps/results/headatlas.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "core/units.hpp"
#include "export/frames.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/atlas.hpp"
#include "formats/tables/table.hpp"
#include "formats/volume.hpp"
#include "group/regions.hpp"
#include "head/atlas.hpp"
#include "steps/shared/template_space.hpp"
#include "store/dipoles.hpp"
#include "store/file.hpp"
#include "store/map.hpp"
#include "store/sources.hpp"

namespace headfield::steps {
namespace {

constexpr double region_reach = 5 * units::mm;

template <class Parse>
auto read_text(const std::string& path, const Parse& parse) {
    return blaming(path, [&] { return parse(formats::decode_text(formats::read_bytes(path))); });
}

using PointMap = std::function<Vec3(const Vec3&)>;

double share_near_regions(const Points& sources, const PointMap& to_template, const LabelVolume& atlas) {
    const std::size_t step = sources.size() / 2000 + 1;
    double near = 0;
    double all = 0;
    for (std::size_t s = 0; s < sources.size(); s += step, ++all)
        near += nearest_region(atlas, to_template(sources[s]), region_reach) ? 1 : 0;
    return near / all;
}

/// A transform of the wrong direction or frame gives names that look right, but moves the brain off the atlas.
void check_overlap(const Points& sources, const ToTemplate& to_template, const std::optional<Affine>& to_scanner,
                   const LabelVolume& atlas) {
    constexpr double clearly = 0.04;
    const double share = share_near_regions(sources, to_template, atlas);
    const auto text = fmt::format("{:.0f}% of the sources land within 5 mm of a region", 100 * share);
    std::vector<std::pair<PointMap, const char*>> slips{
        {[&](const Vec3& x) { return to_template.origin_of(x); },
         "by its inverse. It may run from the template to the subject"}};
    if (to_scanner) {
        slips.emplace_back(
            [&](const Vec3& x) { return to_template(*to_scanner * x); },
            "if the anatomy is in FreeSurfer's surface RAS and the transform starts from the scanner's. If "
            "so, give the subject's mri/orig.mgz as --mri");
    }
    for (const auto& [other, cause] : slips) {
        if (const double better = share_near_regions(sources, other, atlas); better > std::max(share + clearly, 0.75))
            return warn("only {}, so the transform is wrong: {:.0f}% would {}.", text, 100 * better, cause);
    }
    if (share >= 0.75) return record_note(text);
    warn("only {}. Unless the atlas covers part of the brain, the transform is wrong, and so are the regions.", text);
}

/// Another atlas's list, or an image in place of the atlas, gives names that look right too.
void check_region_names(const LabelVolume& atlas, const std::map<Label, std::string>& names, const std::string& path) {
    std::set<Label> unnamed;
    std::unique_copy(atlas.values.begin(), atlas.values.end(), std::inserter(unnamed, unnamed.end()));
    std::erase_if(unnamed, [&](Label label) { return label == 0 || names.contains(label); });
    if (unnamed.empty()) return;
    warn("{} lacks {} of the atlas's labels, such as {}. Check that both belong together.", path, unnamed.size(),
         *unnamed.begin());
}

struct Template {
    ToTemplate from_subject = {};
    std::map<Label, std::string> names = {};
    LabelVolume atlas = {};
};

Template read_template(const AtlasSettings& settings, bool reads_warp = true) {
    Template found;
    if (!settings.to_template.empty()) found.from_subject = read_to_template(settings.to_template, reads_warp);
    if (settings.names) found.names = read_text(*settings.names, formats::parse_region_names);
    if (settings.atlas) found.atlas = formats::read_label_volume(*settings.atlas);
    if (settings.names) check_region_names(found.atlas, found.names, *settings.names);
    return found;
}

/// The dipoles of a fit or the peaks of a map, each with the cells that name it.
struct Located {
    Transforms known;
    formats::Cells header;
    std::vector<formats::Cells> rows = {};
    Points positions = {};
    std::vector<int> trials = {};
    std::optional<inverse::Uncertainty> uncertainty = std::nullopt;
    std::optional<inverse::SourceMap> map = std::nullopt;
};

/// Without a transform, the sources of a map are taken at their places in the template.
Located read_located(const std::string& path, bool has_transform) {
    const auto refuse_unplaced = [&] {
        refuse_file(path, "does not know its place in a template. Give --to-template.");
    };
    if (store::kind_of(path) == Kind::map) {
        auto map = store::read_map(path);
        if (!has_transform && map.template_positions.empty()) refuse_unplaced();
        if (!has_transform) map.sources.positions = map.template_positions;
        Located peaks{
            formats::known_transforms(map.sensors, map.sources.transforms), {"peak"}, {}, {}, map.peak_trials};
        int number = 0;
        for (std::size_t k = 0; k < map.peaks.size(); ++k) {
            if (k > 0 && !peaks.trials.empty() && peaks.trials[k] != peaks.trials[k - 1]) number = 0;
            peaks.rows.push_back({std::to_string(++number)});
            peaks.positions.push_back(map.sources.positions[map.peaks[k]]);
        }
        peaks.map = std::move(map);
        return peaks;
    }
    if (!has_transform) refuse_unplaced();
    const auto fit = store::read_dipoles(path);
    Located dipoles{formats::known_transforms(fit.sensors, fit.transforms), {"time_ms", "dipole"}};
    for (const auto& fitted : fit.dipoles) {
        dipoles.rows.push_back({general(fit.times[fitted.sample] / units::ms), std::to_string(fitted.number + 1)});
        dipoles.positions.push_back(fitted.dipole.position);
        if (!fit.trials.empty()) dipoles.trials.push_back(fit.trials[fitted.sample]);
    }
    dipoles.uncertainty = fit.uncertainty;
    return dipoles;
}

using RegionChances = std::vector<std::pair<std::string, double>>;

/// The likeliest first.
RegionChances by_region(const inverse::GreyProbability& probability,
                        const std::function<std::string(const Vec3&)>& region_at) {
    std::map<std::string, double> sums;
    for (std::size_t k = 0; k < probability.values.size(); ++k)
        sums[region_at(probability.positions[k])] += probability.values[k];
    RegionChances chances{sums.begin(), sums.end()};
    std::ranges::stable_sort(chances, std::greater{}, &RegionChances::value_type::second);
    return chances;
}

std::string likely_regions(const RegionChances& chances) {
    std::vector<std::string> likely;
    for (const auto& [name, chance] : chances) {
        if (likely.empty() || chance >= 0.05) likely.push_back(fmt::format("{} {:.0f}%", name, 100 * chance));
    }
    return likely.empty() ? "n/a" : listed(likely, 20);
}

std::string region_name(const Template& space, const std::optional<Region>& region) {
    if (!region) return "n/a";
    return space.names.contains(region->label) ? space.names.at(region->label) : std::to_string(region->label);
}

RegionChances chances_of(const Located& located, std::size_t row, const Template& space) {
    if (!located.uncertainty) return {};
    const auto& grey = located.uncertainty->dipoles[row].grey;
    if (!grey) return {};
    return by_region(located.uncertainty->probabilities[grey->probability], [&](const Vec3& position) {
        return region_name(space, nearest_region(space.atlas, space.from_subject(position), region_reach));
    });
}

std::string place_table(const Located& located, const Template& space, bool has_atlas) {
    const bool has_chances = has_atlas && located.uncertainty;
    auto header = located.header;
    header.insert(header.end(), {"template_x_mm", "template_y_mm", "template_z_mm", "region", "region_distance_mm"});
    if (!located.trials.empty()) header.emplace_back("trial");
    if (has_chances) header.emplace_back("likely_regions");
    auto table = table_row(header);
    for (std::size_t k = 0; k < located.rows.size(); ++k) {
        const Vec3 place = space.from_subject(located.positions[k]);
        formats::Cells row = located.rows[k];
        for (const double x : place) row.push_back(fixed(x / units::mm, 1));
        const auto region = has_atlas ? nearest_region(space.atlas, place, region_reach) : std::nullopt;
        row.insert(row.end(), {region_name(space, region), region ? fixed(region->distance / units::mm, 1) : "n/a"});
        if (!located.trials.empty()) row.push_back(std::to_string(located.trials[k]));
        if (has_chances) row.push_back(likely_regions(chances_of(located, k, space)));
        table += table_row(row);
    }
    return table;
}

std::string chance_table(const Located& located, const Template& space) {
    auto header = located.header;
    header.insert(header.end(), {"region", "percent"});
    if (!located.trials.empty()) header.emplace_back("trial");
    auto table = table_row(header);
    for (std::size_t k = 0; k < located.rows.size(); ++k) {
        for (const auto& [name, chance] : chances_of(located, k, space)) {
            formats::Cells row = located.rows[k];
            row.insert(row.end(), {name, fixed(100 * chance, 2)});
            if (!located.trials.empty()) row.push_back(std::to_string(located.trials[k]));
            table += table_row(row);
        }
    }
    return table;
}

std::string course_table(const inverse::SourceMap& map, const Template& space) {
    Points places = map.sources.positions;
    for (Vec3& place : places) place = space.from_subject(place);
    formats::Cells header{"region", "sources", "time_ms", "value", "unit"};
    if (!map.trials.empty()) header.emplace_back("trial");
    auto table = table_row(header);
    const auto unit = inverse::readable_unit(map);
    for (const auto& [label, course] : group::region_courses(map, places, space.atlas)) {
        for (Eigen::Index f = 0; f < course.values.size(); ++f) {
            formats::Cells row{region_name(space, Region{label, 0}), std::to_string(course.sources),
                               general(inverse::frame_time(map, f) / units::ms), general(course.values[f] / unit.size),
                               unit.name};
            if (!map.trials.empty()) row.push_back(std::to_string(map.trials[f]));
            table += table_row(row);
        }
    }
    return table;
}

}  // namespace

void check(const AtlasSettings& settings, const Outlook& outlook) {
    if (outlook.reads_files) read_template(settings, !outlook.planned.contains(settings.to_template));
}

std::string perform(const AtlasSettings& settings) {
    Template space = read_template(settings);
    const Located located = read_located(settings.result, !settings.to_template.empty());
    if (settings.by_region && !located.uncertainty)
        refuse_file(settings.result, "has no probabilities to sum by region. Make it with dipolefit --credible.");
    if (settings.courses && !located.map)
        refuse_file(settings.result, "has dipoles, and time courses by region need a map. Make one with sourcemap.");
    const auto to_scanner = start_from_anatomy(space.from_subject, located.known, settings.mri);
    if (is_in_surface_ras(located.known) && settings.atlas && formats::is_freesurfer_volume(*settings.atlas) &&
        !settings.to_template.empty() && space.from_subject.is_identity()) {
        // The subject's own atlas, such as aparc+aseg.mgz.
        Affine& voxel_to_world = space.atlas.grid.voxel_to_world;
        voxel_to_world =
            formats::read_freesurfer_volume(*settings.atlas, located.known).scanner_to_world * voxel_to_world;
    }
    if (settings.sources && settings.atlas)
        check_overlap(store::read_sources(*settings.sources).positions, space.from_subject, to_scanner, space.atlas);
    if (settings.courses && located.map) return course_table(*located.map, space);
    return settings.by_region ? chance_table(located, space) : place_table(located, space, settings.atlas.has_value());
}

}  // namespace headfield::steps
