#include <algorithm>

#include "chain/chain.hpp"
#include "chain/labelling.hpp"
#include "chain/settings/consistency.hpp"
#include "chain/settings/contrast.hpp"
#include "chain/settings/quality.hpp"
#include "core/content_id.hpp"
#include "core/diagnostics.hpp"
#include "formats/recording.hpp"
#include "formats/tables/tissue_table.hpp"
#include "forward/method.hpp"
#include "inverse/imaging/methods.hpp"
#include "sensors/channel_names.hpp"
#include "sensors/coregistration/standard_cap.hpp"
#include "store/groups.hpp"

// From settings to the tools' arguments.
namespace headfield::chain {
namespace {

const std::string mesh_file = "derived/mesh.h5";
const std::string sources_file = "derived/sources.h5";

/// The results that get regions, each with its table of those.
constexpr std::array<std::pair<const char*, const char*>, 4> located_files{{{"dipoles.h5", "regions.tsv"},
                                                                            {"music.h5", "music-regions.tsv"},
                                                                            {"map.h5", "map-regions.tsv"},
                                                                            {"contrast.h5", "contrast-regions.tsv"}}};

std::string in_recording(const std::string& recording, const char* name) {
    return "derived/" + recording + "/" + name;
}

/// False for a file that cannot be read without options. data-import will tell what is wrong with it, if anything.
bool has_ear_sites(const std::string& recording, const Words& renamings) {
    const auto gives_one = [](const std::string& names) { return is_ear_site(names.substr(names.rfind('=') + 1)); };
    if (std::ranges::any_of(renamings, gives_one)) return true;
    try {
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        const auto channels = recording.ends_with(".h5") ? store::get_channels(store::Reader{recording})
                                                         : formats::parse_channels(formats::open_input(recording));
        // On a depth electrode, or in BioSemi's large caps, A1 and A2 are followed by A3.
        const auto counts_on = [](const Channel& channel) {
            const auto key = electrode_key(lead_named(channel).electrode);
            return key == "a3" || key == "m3";
        };
        return std::ranges::none_of(channels, counts_on) && std::ranges::any_of(channels, [](const Channel& channel) {
                   const auto lead = lead_named(channel);
                   return channel.type == SensorType::eeg &&
                          (is_ear_site(lead.electrode) || is_ear_site(lead.reference));
               });
    } catch (const InputError&) {
        return false;
    }
}

class Builder {
public:
    explicit Builder(Settings& settings)
        : settings_{settings},
          method_{settings.has("METHOD") ? forward::find_method(settings.word("METHOD")) : forward::methods().front()},
          quality_{quality_of(settings, method_)} {
        chain_.threads = settings.word("THREADS");
        chain_.method = method_.name;
        chain_.order = quality_.order;
        read_tissues();
    }

    Chain build(const Words& recordings) && {
        add_labels(recordings);
        add_mesh();
        add_system();
        add_sources();
        for (const auto& recording : recordings) add_imports(recording);
        if (settings_.has("CALIBRATE")) add_calibration(recordings);
        for (const auto& recording : recordings) {
            add_lead_field(recording);
            if (settings_.has("RECORDING", recording)) add_fits(recording);
        }
        for (const auto& recording : recordings) {
            if (settings_.has("RECORDING", recording)) add_contrast(recording);
            if (settings_.has("RECORDING", recording) && has_template()) add_regions(recording);
            add_report(recording);
        }
        add_cost(recordings);
        chain_.lists["recordings"] = recordings;
        chain_.lists["system"] = {system_};
        return std::move(chain_);
    }

private:
    enum class Counted { roles, names, values };

    void push(const Step& step) {
        for (const auto& output : step.outputs()) chain_.writers[output] = chain_.steps.size();
        chain_.steps.push_back(step);
    }

    void read_tissues() {
        const std::string name = settings_.has("TISSUES") ? with_home(settings_.word("TISSUES")) : "spm";
        chain_.tissue_table = name;
        try {
            // The tools that read it warn of it.
            Diagnostics unheard;
            const ReportingTo quietly{&unheard};
            tissues_ = formats::read_tissues(name);
        } catch (const InputError& error) {
            refuse("TISSUES cannot be used: {}", error.what());
        }
        std::ranges::sort(tissues_, {}, &Tissue::label);
    }

    /// So that a new conductivity needs no new mesh.
    void add_tissues(Step& step, Counted counted) const {
        ContentId id;
        for (const Tissue& tissue : tissues_) {
            id.add(tissue.label).add(name_of(tissue.role));
            if (counted >= Counted::names) id.add(tissue.name);
            if (counted >= Counted::values) id.add(tissue.conductivity).add(tissue.tangential.value_or(-1));
        }
        step.tissues = id.str();
        step.add({"--tissues"}).arguments.push_back({chain_.tissue_table, Step::Argument::Role::tissue_table});
    }

    void add_size(Step& step, const Words& options) {
        const bool has_labels = settings_.has_labels();
        const std::string size = settings_.word("SIZE");
        if (method_.geometry == forward::Geometry::shells) {
            constexpr const char* usual_shell_edge_mm = "5";
            if (has_labels) step.value("--shells", size.empty() ? usual_shell_edge_mm : size);
            if (settings_.has("SURFACES")) step.add({"--keep-triangles"});
        } else if (method_.geometry == forward::Geometry::labels) {
            step.add({"--implicit"}).value("--spacing", size).file("--probabilities", settings_.files("PROBABILITIES"));
        } else {
            const bool has_own_size =
                settings_.has("MESH") || option_value(options, "--size") || option_value(options, "--keep-triangles");
            const char* usual =
                !has_labels && *quality_.surface_size_mm != '\0' ? quality_.surface_size_mm : quality_.size_mm;
            step.value("--size", size.empty() && !has_own_size ? usual : size);
            if (has_labels && quality_.patterns > 0 && !option_value(options, "--folds")) step.add({"--folds"});
        }
    }

    void add_labels(const Words& recordings) {
        auto step = labelling_step(settings_, recordings);
        if (!step) return;
        add_tissues(*step, Counted::names);
        chain_.lists["labels"] = {step->result};
        push(step->add(settings_.options("MRI2SEGMENT_OPTIONS")));
    }

    bool is_made(const std::string& path) const { return chain_.writers.contains(path); }

    Step& read_labels(Step& step) {
        return is_made(made_labels) ? step.read({made_labels}) : step.file("", {settings_.file("SEGMENTATION")});
    }

    const char* image_setting() const { return settings_.has_t1() && !settings_.has("MRI") ? "T1" : "MRI"; }

    /// The volume in whose surface RAS the files of FreeSurfer and MNE are.
    std::string freesurfer_volume() {
        return settings_.file(settings_.written("T1").ends_with(".mgz") ? image_setting() : "MRI");
    }

    void add_mesh() {
        Step fill{"tetmesh", mesh_file, Kind::mesh};
        if (!settings_.has_labels()) {
            const Words options = settings_.options("TETMESH_OPTIONS");
            add_size(fill.file("", settings_.files("SURFACES")).file("", {settings_.file("MESH")}), options);
            if (settings_.has("SURFACES")) fill.file("--mri", {settings_.file("MRI")});
            add_tissues(fill, Counted::roles);
            return push(fill.add(options));
        }
        const bool has_interfaces = method_.geometry == forward::Geometry::cells && !settings_.has("HEX");
        Step segment{"segment2mesh", has_interfaces ? "derived/surfaces.h5" : mesh_file,
                     has_interfaces ? Kind::surfaces : Kind::mesh};
        const Words options = settings_.options("SEGMENT2MESH_OPTIONS");
        add_size(read_labels(segment), options);
        segment.value("--hex", settings_.word("HEX")).value("--close-skull", settings_.word("CLOSE_SKULL"));
        // FieldTrip's files name their tissues.
        const bool names_matter = lower_case(settings_.written("SEGMENTATION")).find(".mat") != std::string::npos ||
                                  option_value(options, "--tissue-size");
        add_tissues(segment, names_matter ? Counted::names : Counted::roles);
        segment.side_outputs = {"derived/changes.tsv", "derived/leaks.tsv"};
        push(segment.add({"--changes", segment.side_outputs[0], "--leaks", segment.side_outputs[1]}).add(options));
        if (!has_interfaces) return;
        chain_.lists["surfaces"] = {segment.result};
        push(fill.read({segment.result}).add(settings_.options("TETMESH_OPTIONS")));
    }

    /// `options` are the user's own for that step.
    void add_method(Step& step, const Words& options = {}) const {
        if (&method_ != &forward::methods().front()) step.add({"--method", method_.name});
        if (quality_.order > 1) step.add({"--order", std::to_string(quality_.order)});
        if (quality_.patterns == 0) return;
        if (!option_value(options, "--corrected")) step.add({"--corrected"});
        if (quality_.patterns != forward::usual_pattern_count && !option_value(options, "--patterns"))
            step.add({"--patterns", std::to_string(quality_.patterns)});
    }

    void add_system() {
        Step step{"stiffness-assemble", system_, Kind::system};
        const Words options = settings_.options("STIFFNESS_ASSEMBLE_OPTIONS");
        add_method(step.read({mesh_file}), options);
        // Only reading a foreign mesh would tell whether it has tetrahedra.
        if (quality_.patterns > 0 && settings_.has("MESH") && !settings_.has("QUALITY")) step.add({"--or-uncorrected"});
        add_tissues(step, Counted::values);
        step.value("--skull-anisotropy", settings_.word("SKULL_ANISOTROPY"));
        step.value("--skull-constraint", settings_.word("SKULL_CONSTRAINT"));
        step.file("--dti", {settings_.file("DTI")}).file("--fa", {settings_.file("FA")});
        step.value("--dti-format", settings_.word("DTI_FORMAT")).value("--dti-scaling", settings_.word("DTI_SCALING"));
        chain_.method = option_value(options, "--method").value_or(chain_.method);
        if (option_value(options, "--order") == "2") chain_.order = 2;
        push(step.add(options));
    }

    void add_sources() {
        constexpr const char* usual_grid_mm = "4";
        Step step{"sourcespace", sources_file, Kind::sources};
        step.read({mesh_file});
        if (settings_.word("CORTEX") == "auto") {
            read_labels(step.add({"--cortex"})).value("--spacing", settings_.word("SPACING"));
        } else if (settings_.has("CORTEX")) {
            step.file("--surface", settings_.files("CORTEX")).file("--label", settings_.files("LABELS"));
            step.value("--spacing", settings_.word("SPACING")).file("--mri", {freesurfer_volume()});
        } else if (settings_.has("POINTS")) {
            step.file("--points", {settings_.file("POINTS")});
        } else {
            step.value("--grid", settings_.has("GRID") ? settings_.word("GRID") : usual_grid_mm);
        }
        push(step.add(settings_.options("SOURCESPACE_OPTIONS")));
    }

    void add_picks(Step& step, const std::string& r) {
        for (const auto& type : settings_.list("PICK", r)) step.add({"--pick", type});
    }

    Step& add_choice(Step& step, const std::string& r) {
        add_picks(step.value("--time", settings_.word("TIME", r)), r);
        return step;
    }

    /// With the ear sites, if the recording has any.
    std::string cap_for(const std::string& r) {
        const std::string cap = settings_.word("CAP", r);
        const std::string recording = settings_.file("RECORDING", r);
        const bool is_plain = find_named<CapSystem>(cap + "+ears").has_value() && !settings_.has("SENSORS", r);
        return is_plain && !recording.empty() && has_ear_sites(recording, settings_.list("RENAME", r)) ? cap + "+ears"
                                                                                                       : cap;
    }

    void add_imports(const std::string& r) {
        Step sensors{"sensor-import", in_recording(r, "sensors.h5"), Kind::sensors, r};
        const std::string transform = settings_.file("TRANS", r);
        const std::string fiducials = settings_.word("FIDUCIALS", r) == "auto" ? "" : settings_.file("FIDUCIALS", r);
        sensors.file("", settings_.files("SENSORS", r)).file("--trans", {transform}).file("--fiducials", {fiducials});
        if (fiducials.empty() && is_made(made_fiducials)) sensors.add({"--fallback-fiducials"}).read({made_fiducials});
        sensors.value("--cap", cap_for(r));
        // Of the sensors' files only MNE's are known to be in surface RAS.
        const auto is_fif = [](const std::string& path) { return path.ends_with(".fif") || path.ends_with(".fif.gz"); };
        if (is_fif(transform) || is_fif(fiducials)) sensors.file("--mri", {freesurfer_volume()});
        // PICK chooses among a recording's channels, so that changing it needs no new solve; without one, among the
        // sensors.
        const std::string recording = settings_.file("RECORDING", r);
        if (recording.empty()) add_picks(sensors, r);
        push(sensors.read({mesh_file}).add(settings_.options("SENSOR_IMPORT_OPTIONS", r)));
        if (recording.empty()) return;

        Step data{"data-import", in_recording(r, "data.h5"), Kind::data, r};
        data.file("", {recording});
        if (recording.ends_with(".h5")) data.copy_of = recording;
        for (const SettingRow& row : setting_rows()) {
            if (data.copy_of.empty() || row.scope != SettingRow::Scope::import || !settings_.has(row.name, r)) continue;
            refuse("{} cannot apply to {} which is imported already. Unset it", row.name, recording);
        }
        data.file("--cov", {settings_.file("COV", r)}).value("--condition", settings_.word("CONDITION", r));
        data.value("--window", settings_.word("WINDOW", r)).value("--baseline", settings_.word("BASELINE", r));
        data.value("--event", settings_.event(r)).file("--events", {settings_.file("EVENTS", r)});
        data.value("--epoch", settings_.word("EPOCH", r)).value("--reject", settings_.word("REJECT", r));
        data.value("--highpass", settings_.word("HIGHPASS", r)).value("--lowpass", settings_.word("LOWPASS", r));
        data.value("--band", settings_.word("BAND", r));
        data.each("--notch", settings_.list("NOTCH", r));
        data.each("--rename", settings_.list("RENAME", r)).each("--drop", settings_.list("DROP", r));
        if (lower_case(settings_.word("TRIALS", r)) == "yes") data.add({"--keep-trials"});
        push(data.add(settings_.options("DATA_IMPORT_OPTIONS", r)));
        chain_.lists["fitted"].push_back(r);
        chain_.lists["data_files"].push_back(data.result);
    }

    /// calibrate and sensitivity solve for themselves, and must do so as the lead field did.
    void add_model_options(Step& step, const std::string& r, const char* setting, bool has_dipoles) {
        const Words own = settings_.options(setting, step.recording);
        const auto inherit = [&](const Words& theirs, const std::string& option) {
            const auto wanted = option_value(theirs, option);
            const auto given = option_value(own, option);
            if (wanted && !given) step.value(option, *wanted);
            if (!wanted || !given || *given == *wanted) return;
            chain_.warnings.push_back(
                fmt::format("{} has {} {}, but the lead field of {} has {}. Leave it out, and both get the same.",
                            setting, option, *given, r, *wanted));
        };
        for (const char* option : {"--max-distance", "--electrode-diameter", "--impedance"})
            inherit(settings_.options("TRANSFER_MATRIX_OPTIONS", r), option);
        const Words lead_field = settings_.options("LEADFIELD_OPTIONS", r);
        const auto* model = has_dipoles ? source_model_in(lead_field) : nullptr;
        if (model != nullptr && !model->subtracts) inherit(lead_field, "--source-model");
        if (model != nullptr && model->subtracts && !option_value(own, "--source-model")) {
            chain_.warnings.push_back(fmt::format(
                "{} cannot use {}, the source model of the lead field of {}, and uses {}. Name one in {} to choose.",
                step.tool, model->name, r, method_.source_models.front(), setting));
        }
        step.add(own);
    }

    void add_calibration(const Words& recordings) {
        const std::string r =
            settings_.has("CALIBRATE_ON") || recordings.empty() ? settings_.word("CALIBRATE_ON") : recordings.front();
        if (std::ranges::count(recordings, r) == 0)
            refuse("CALIBRATE needs one recording. Name it in CALIBRATE_ON and RECORDINGS");
        const bool has_dipoles = !settings_.has("INJECTIONS");
        if (has_dipoles && !settings_.has("RECORDING", r)) refuse("CALIBRATE needs RECORDING or INJECTIONS");

        Step step{"calibrate", "derived/calibration.h5", Kind::calibration};
        step.read({system_, in_recording(r, "sensors.h5")});
        if (has_dipoles) step.read({sources_file, in_recording(r, "data.h5")});
        step.each("--estimate", settings_.list("CALIBRATE")).file("--injections", {settings_.file("INJECTIONS")});
        if (has_dipoles) add_choice(step, r);
        step.each("--uncertainty", settings_.list("UNCERTAINTY"));
        system_ = "derived/calibrated-system.h5";
        step.side_outputs = {"derived/calibrated-tissues.tsv", system_};
        step.add({"--table", step.side_outputs[0], "--system", system_}).printing("derived/calibration.tsv");
        add_model_options(step, r, "CALIBRATE_OPTIONS", has_dipoles);
        chain_.lists["calibration_inputs"] = step.inputs;
        chain_.lists["calibrated_on"] = {r};
        push(step);
    }

    void add_lead_field(const std::string& r) {
        const Words solve_options = settings_.options("TRANSFER_MATRIX_OPTIONS", r);
        const Words options = settings_.options("LEADFIELD_OPTIONS", r);
        const auto* model = source_model_in(options);
        Step transfer{"transfer-matrix", in_recording(r, "transfer.h5"), Kind::transfer, r};
        transfer.read({system_, in_recording(r, "sensors.h5")});
        // The solver's error is then still under a tenth of the elements' own.
        if (quality_.order > 1 && !option_value(solve_options, "--tolerance")) transfer.add({"--tolerance", "1e-4"});
        if (model != nullptr && model->needs_all_unknowns() && !option_value(solve_options, "--keep"))
            transfer.add({"--keep", "all"});
        transfer.add(solve_options);

        // Recordings with the same sensors share one solve: the first of them makes it, and the others copy.
        Words solve;
        for (const auto& argument : chain_.writer_of(transfer.inputs.back()).arguments) solve.push_back(argument.text);
        for (const auto& argument : std::span{transfer.arguments}.subspan(transfer.inputs.size()))
            solve.push_back(argument.text);
        const auto [first, is_first] = solves_.emplace(solve, transfer.result);
        if (is_first) chain_.lists["solved"].push_back(r);
        if (!is_first) transfer.copy_of = first->second;
        push(transfer);

        Step step{"leadfield", in_recording(r, "leadfield.h5"), Kind::leadfield, r};
        step.read({system_, sources_file, transfer.result});
        const std::string check = settings_.word("CHECK", r);
        if (!check.empty()) step.add({"--check"}).value("--check-sources", check == "yes" ? "" : check);
        push(step.add(options));
    }

    static Step fit_step(const std::string& r, const char* tool, const std::string& name, Kind kind) {
        return Step{tool, in_recording(r, "") + name + ".h5", kind, r}.printing(in_recording(r, "") + name + ".tsv");
    }

    static Words field_and_data(const std::string& r) {
        return {in_recording(r, "leadfield.h5"), in_recording(r, "data.h5")};
    }

    void add_dipoles(const std::string& r) {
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

    bool has_template() const { return settings_.has("TO_TEMPLATE") || is_made(made_warp); }
    bool has_own_warp() { return settings_.word("TO_TEMPLATE") == "auto" || !settings_.has("TO_TEMPLATE"); }

    Step& add_to_template(Step& step) {
        step.add({"--to-template"});
        return has_own_warp() ? step.read({made_warp}) : step.file("", {settings_.file("TO_TEMPLATE")});
    }

    Step map_step(const std::string& r, const char* name) {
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

    void add_map(const std::string& r) {
        const bool against_baseline = settings_.word("CONTRAST", r) == "baseline";
        if (against_baseline && !(settings_.has("BAND", r) && settings_.has("BASELINE", r)))
            refuse("CONTRAST = baseline needs BAND and BASELINE");
        if (!settings_.has("BAND", r) && !settings_.has("MAP", r)) return;
        Step map = map_step(r, "map");
        push(against_baseline ? map.add({"--against-baseline"}) : map);
        chain_.lists["mapped"].push_back(r);
    }

    void add_contrast(const std::string& r) {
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

    void add_fits(const std::string& r) {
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

    void add_regions(const std::string& r) {
        const bool is_own = has_own_warp();
        AtlasFiles atlas{settings_.file("ATLAS"), settings_.file("ATLAS_NAMES")};
        if (is_own && atlas.labels.empty()) atlas = usual_atlas().value_or(atlas);
        if (is_own && atlas.labels.empty() && chain_.lists["located"].empty())
            chain_.warnings.emplace_back(
                "there is no atlas to name the regions by. Install mricron-data, or set ATLAS.");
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

    /// The report takes every file, since each has its own warnings.
    void add_report(const std::string& r) {
        Step step{"headreport", in_recording(r, "report.html"), std::nullopt, r};
        Words paths{"derived/surfaces.h5", mesh_file, system_, sources_file, "derived/calibration.h5"};
        for (const char* name : {"sensors.h5", "transfer.h5", "leadfield.h5", "data.h5", "dipoles.h5", "music.h5",
                                 "map.h5", "contrast.h5", "sensitivity.h5"})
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

    void add_cost(const Words& recordings) {
        Step step{"headcost", "derived/cost.tsv", std::nullopt};
        step.printing(step.result).read({mesh_file, sources_file});
        for (const auto& r : chain_.lists["solved"]) step.read({in_recording(r, "sensors.h5")});
        add_method(step);
        // Unlike any other result, this depends on the threads.
        step.value("--threads", chain_.threads);
        const auto solves_again = [&](const std::string& r) {
            return settings_.has("VARY", r) || settings_.has("CHECK", r);
        };
        if (!settings_.has("CALIBRATE") && std::ranges::none_of(recordings, solves_again))
            step.add({"--without-calibration"});
        push(step);
    }

    Settings& settings_;
    const forward::Method& method_;
    Quality quality_;
    TissueTable tissues_;
    std::string system_ = "derived/system.h5";
    std::map<Words, std::string> solves_;
    Chain chain_;
};

}  // namespace

Chain build_chain(Settings& settings, const std::set<std::string>& left_out) {
    check_consistency(settings);
    Words recordings = settings.recordings();
    std::erase_if(recordings, [&](const std::string& name) { return left_out.contains(name); });
    return Builder{settings}.build(recordings);
}

}  // namespace headfield::chain
