#include <algorithm>

#include "chain/building/builder.hpp"
#include "chain/building/labelling.hpp"
#include "chain/settings/contrast.hpp"
#include "inverse/imaging/methods.hpp"

namespace headfield::chain {
namespace {

/// The results that get regions, each with its table of those.
constexpr std::array<std::pair<const char*, const char*>, 4> located_files{{{"dipoles.h5", "regions.tsv"},
                                                                            {"music.h5", "music-regions.tsv"},
                                                                            {"map.h5", "map-regions.tsv"},
                                                                            {"contrast.h5", "contrast-regions.tsv"}}};

Step fit_step(const std::string& r, const char* tool, const std::string& name, Kind kind) {
    return Step{tool, in_recording(r, "") + name + ".h5", kind, r}.printing(in_recording(r, "") + name + ".tsv");
}

Words field_and_data(const std::string& r) {
    return {in_recording(r, "leadfield.h5"), in_recording(r, "data.h5")};
}

}  // namespace

void Builder::add_dipoles(const std::string& r) {
    Step dipoles = fit_step(r, "dipolefit", "dipoles", Kind::dipoles);
    add_choice(dipoles.read({system_, in_recording(r, "transfer.h5")}).read(field_and_data(r)), r);
    const Words options = settings_.options("DIPOLEFIT_OPTIONS", r);
    if (lower_case(settings_.word("CREDIBLE", r)) != "no") {
        if (is_made("derived/calibration.h5")) dipoles.read({"derived/calibration.h5"});
        if (!option_value(options, "--credible")) dipoles.add({"--credible"});
        dipoles.each("--uncertainty", settings_.list("UNCERTAINTY"));
    }
    if (lower_case(settings_.word("TRIALS", r)) == "yes" && !option_value(options, "--clusters"))
        dipoles.add({"--clusters", dipoles.side_outputs.emplace_back(in_recording(r, "clusters.tsv"))});
    push(dipoles.add(options));
    Step music = fit_step(r, "musicscan", "music", Kind::map).read(field_and_data(r));
    push(add_choice(music, r).add(settings_.options("MUSICSCAN_OPTIONS", r)));
    chain_.lists["pointed"].push_back(r);
}

bool Builder::has_template() const {
    return settings_.has("TO_TEMPLATE") || is_made(made_warp);
}

bool Builder::has_own_warp() {
    return settings_.word("TO_TEMPLATE") == "auto" || !settings_.has("TO_TEMPLATE");
}

Step& Builder::add_to_template(Step& step) {
    step.add({"--to-template"});
    return has_own_warp() ? step.read({made_warp}) : step.file("", {settings_.file("TO_TEMPLATE")});
}

Step Builder::map_step(const std::string& r, const char* name) {
    const bool has_band = settings_.has("BAND", r);
    const auto method = settings_.has("MAP", r) ? named<inverse::ImagingMethod>(settings_.word("MAP", r), "MAP")
                                                : inverse::ImagingMethod::dics;
    const auto& row = inverse::row_of(method);
    if (row.needs_band && !has_band && !settings_.written("RECORDING", r).ends_with(".h5"))
        refuse("MAP = {} needs BAND, such as 8:12", row.name);
    Step map = fit_step(r, "sourcemap", name, Kind::map).read(field_and_data(r)).value("--method", row.name);
    if (!row.needs_band && !(has_band && row.takes_data_covariance)) map.value("--time", settings_.word("TIME", r));
    add_picks(map, r);
    if (has_template()) add_to_template(map);
    return map.add(settings_.options("SOURCEMAP_OPTIONS", r));
}

void Builder::add_map(const std::string& r) {
    const bool against_baseline = settings_.word("CONTRAST", r) == "baseline";
    if (against_baseline && !(settings_.has("BAND", r) && settings_.has("BASELINE", r)))
        refuse("CONTRAST = baseline needs BAND and BASELINE");
    if (!settings_.has("BAND", r) && !settings_.has("MAP", r)) return;
    Step map = map_step(r, "map");
    push(against_baseline ? map.add({"--against-baseline"}) : map);
    chain_.lists["mapped"].push_back(r);
}

void Builder::add_contrast(const std::string& r) {
    const auto other = subtracted_recording(settings_, r);
    // One that has failed its checks is left out, and has been named.
    if (!other || !is_made(in_recording(*other, "sensors.h5"))) return;
    if (!is_made(in_recording(r, "map.h5")) || !is_made(in_recording(*other, "map.h5")))
        refuse("CONTRAST needs a map of both {} and {}. Set MAP, such as dspm", r, *other);
    const auto solve_of = [&](const std::string& recording) {
        const Step& step = chain_.writer_of(in_recording(recording, "transfer.h5"));
        return step.copy_of.empty() ? step.result : step.copy_of;
    };
    const std::string subtracted = in_recording(*other, solve_of(r) == solve_of(*other) ? "data.h5" : "map.h5");
    push(map_step(r, "contrast").add({"--minus"}).read({subtracted}));
    chain_.lists["contrasted"].push_back(r);
    chain_.lists["subtracted_from_" + r] = {subtracted};
}

void Builder::add_fits(const std::string& r) {
    // A rhythm has no peak in time to fit, unless one is named.
    if (!settings_.has("BAND", r) || settings_.has("TIME", r)) add_dipoles(r);
    add_map(r);
    if (const Words tissues = settings_.list("VARY", r); !tissues.empty()) {
        Step step = fit_step(r, "sensitivity", "sensitivity", Kind::sensitivity);
        step.read({system_, in_recording(r, "sensors.h5"), sources_file, in_recording(r, "data.h5")})
            .each("--vary", tissues);
        add_model_options(add_choice(step, r), r, "SENSITIVITY_OPTIONS", true);
        push(step);
        chain_.lists["varied"].push_back(r);
    }
}

void Builder::add_regions(const std::string& r) {
    const bool is_own = has_own_warp();
    AtlasFiles atlas{settings_.file("ATLAS"), settings_.file("ATLAS_NAMES")};
    if (is_own && atlas.labels.empty()) atlas = usual_atlas().value_or(atlas);
    if (is_own && atlas.labels.empty() && chain_.lists["located"].empty())
        chain_.warnings.emplace_back("there is no atlas to name the regions by. Install mricron-data, or set ATLAS.");
    const auto atlas_step = [&](const char* result, const char* table) {
        Step step{"headatlas", in_recording(r, table), std::nullopt, r};
        return step.printing(step.result).read({in_recording(r, result)});
    };
    const auto with_atlas = [&](Step& step) {
        return add_to_template(step).file("--atlas", {atlas.labels}).file("--names", {atlas.names});
    };
    bool is_checked = false;
    for (const auto& [result, table] : located_files) {
        if (!is_made(in_recording(r, result))) continue;
        Step step = atlas_step(result, table);
        // One check of the transform is enough.
        if (!std::exchange(is_checked, true)) step.read({sources_file});
        push(with_atlas(step));
    }
    if (!atlas.labels.empty() && is_made(in_recording(r, "map.h5"))) {
        push(with_atlas(atlas_step("map.h5", "courses.tsv").add({"--courses"})));
        chain_.lists["with_courses"].push_back(r);
    }
    chain_.lists["located"].push_back(r);
}

void Builder::add_report(const std::string& r) {
    Step step{"headreport", in_recording(r, "report.html"), std::nullopt, r};
    Words paths{"derived/surfaces.h5", mesh_file, system_, sources_file, "derived/calibration.h5"};
    for (const char* name : {"sensors.h5", "transfer.h5", "leadfield.h5", "data.h5", "dipoles.h5", "music.h5", "map.h5",
                             "contrast.h5", "sensitivity.h5"})
        paths.push_back(in_recording(r, name));
    std::erase_if(paths, [&](const std::string& path) { return !is_made(path); });
    step.read(paths);
    const Words options = settings_.options("HEADREPORT_OPTIONS", r);
    if (!option_value(options, "--mri")) step.file("--mri", {settings_.file(image_setting())});
    const Words& placed_by = chain_.writer_of(in_recording(r, "sensors.h5")).inputs;
    if (std::ranges::count(placed_by, made_fiducials) > 0) step.add({"--fiducials"}).read({made_fiducials});
    for (const auto& [result, table] : located_files) {
        if (is_made(in_recording(r, table))) step.add({"--regions"}).read({in_recording(r, table)});
    }
    push(step.add(options));
}

}  // namespace headfield::chain
