#include "steps/results/headatlas.hpp"

#include <algorithm>
#include <filesystem>
#include <set>
#include <utility>

#include "core/units.hpp"
#include "export/frames.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/atlas.hpp"
#include "formats/tables/table.hpp"
#include "formats/volume.hpp"
#include "formats/volume/warp_file.hpp"
#include "head/atlas.hpp"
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

/// A matrix, and after it maybe a warp.
struct ToTemplate {
    Affine matrix = Affine::Identity();
    std::optional<Warp> warp = std::nullopt;

    Vec3 operator()(const Vec3& point) const { return warp ? (*warp)(matrix * point) : matrix * point; }
    Vec3 origin_of(const Vec3& place) const { return matrix.inverse() * (warp ? warp->origin_of(place) : place); }
    bool is_identity() const { return !warp && matrix.matrix().isIdentity(); }
};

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

/// FreeSurfer keeps mri/transforms/talairach.xfm beside mri/orig.mgz.
MaybePath volume_beside(const std::string& transform) {
    const auto folder = std::filesystem::path{transform}.parent_path();
    for (const char* name : {"orig.mgz", "T1.mgz"}) {
        const auto path = (folder / ".." / name).lexically_normal().string();
        if (folder.filename() == "transforms" && has_sidecar(path)) return path;
    }
    return std::nullopt;
}

/// From surface RAS to the scanner's frame, where anything tells.
std::optional<Affine> offset_to_scanner(const AtlasSettings& settings, const Transforms& known, bool is_xfm) {
    if (settings.mri) return formats::read_surface_ras_to_world(*settings.mri);
    if (auto map = find_transform(known, Frame::surface_ras, Frame::scanner_ras)) return map;
    const auto volume = is_xfm ? volume_beside(settings.to_template) : std::nullopt;
    return volume ? std::optional{formats::read_surface_ras_to_world(*volume)} : std::nullopt;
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
    ToTemplate from_subject = {};
    std::map<Label, std::string> names = {};
    LabelVolume atlas = {};
    bool is_xfm = false;  ///< It then starts from the scanner's frame.
};

Template read_template(const AtlasSettings& settings, bool reads_warp = true) {
    if (has_suffix(settings.to_template, ".mat")) {
        refuse_file(settings.to_template,
                    "may be FSL's, which is not between RAS coordinates. Convert it with lta_convert --outmni; or "
                    "if it is RAS, rename it to .txt.");
    }
    Template found;
    if (formats::is_warp_name(settings.to_template)) {
        if (reads_warp) found.from_subject.warp = formats::read_warp(settings.to_template);
    } else {
        found.from_subject.matrix = read_text(settings.to_template, formats::parse_template_transform);
        found.is_xfm = formats::read_bytes(settings.to_template).find("MNI Transform File") != std::string::npos;
    }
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
};

Located read_located(const std::string& path) {
    if (store::kind_of(path) == Kind::map) {
        const auto map = store::read_map(path);
        Located peaks{
            formats::known_transforms(map.sensors, map.sources.transforms), {"peak"}, {}, {}, map.peak_trials};
        int number = 0;
        for (std::size_t k = 0; k < map.peaks.size(); ++k) {
            if (k > 0 && !peaks.trials.empty() && peaks.trials[k] != peaks.trials[k - 1]) number = 0;
            peaks.rows.push_back({std::to_string(++number)});
            peaks.positions.push_back(map.sources.positions[map.peaks[k]]);
        }
        return peaks;
    }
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

}  // namespace

void check(const AtlasSettings& settings, const Outlook& outlook) {
    if (outlook.reads_files) read_template(settings, !outlook.planned.contains(settings.to_template));
}

std::string perform(const AtlasSettings& settings) {
    auto [to_template, names, atlas, is_xfm] = read_template(settings);
    auto [known, header, rows, positions, trials, uncertainty] = read_located(settings.result);
    if (settings.by_region && !uncertainty)
        refuse_file(settings.result, "has no probabilities to sum by region. Make it with dipolefit --credible.");
    const bool is_surface_ras = is_in_surface_ras(known);
    // It was moved there by the --mri of an earlier step.
    const bool is_scanner_ras = !is_surface_ras && find_transform(known, Frame::surface_ras, Frame::world);
    auto to_scanner = is_scanner_ras ? std::nullopt : offset_to_scanner(settings, known, is_xfm);
    if (is_scanner_ras && settings.mri) note("the anatomy is in the scanner's frame already, so --mri moves nothing");
    if (to_scanner && (settings.mri || (is_xfm && is_surface_ras))) {
        note(
            "the anatomy is in surface RAS, and is moved by {} into the scanner's frame, from which the transform "
            "starts",
            describe(to_scanner->translation()));
        to_template.matrix = to_template.matrix * *std::exchange(to_scanner, std::nullopt);
    } else if (is_xfm && is_surface_ras) {
        warn(
            "the anatomy is in FreeSurfer's surface RAS, and {} starts from scanner RAS, which may be centimetres "
            "away. "
            "Give the subject's mri/orig.mgz as --mri.",
            settings.to_template);
    } else if (is_surface_ras && settings.atlas && formats::is_freesurfer_volume(*settings.atlas) &&
               to_template.is_identity()) {
        // The subject's own atlas, such as aparc+aseg.mgz.
        atlas.grid.voxel_to_world =
            formats::read_freesurfer_volume(*settings.atlas, known).scanner_to_world * atlas.grid.voxel_to_world;
    } else if (is_surface_ras && to_scanner && to_scanner->translation().norm() > 2 * units::mm &&
               !to_template.is_identity()) {
        warn(
            "the anatomy is in FreeSurfer's surface RAS, {:.0f} mm from scanner RAS, and {} is taken to start from it. "
            "If it "
            "comes from registering the MRI, give the subject's mri/orig.mgz as --mri.",
            to_scanner->translation().norm() / units::mm, settings.to_template);
    }
    if (settings.sources && settings.atlas)
        check_overlap(store::read_sources(*settings.sources).positions, to_template, to_scanner, atlas);

    const Located located{known, header, rows, positions, trials, uncertainty};
    const Template space{to_template, names, std::move(atlas)};
    return settings.by_region ? chance_table(located, space) : place_table(located, space, settings.atlas.has_value());
}

}  // namespace headfield::steps
