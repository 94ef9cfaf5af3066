#include <algorithm>

#include "chain/building/builder.hpp"
#include "chain/building/labelling.hpp"
#include "core/diagnostics.hpp"
#include "formats/recording.hpp"
#include "sensors/channel_names.hpp"
#include "sensors/coregistration/standard_cap.hpp"
#include "store/groups.hpp"

namespace headfield::chain {
namespace {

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

}  // namespace

void Builder::add_picks(Step& step, const std::string& r) {
    for (const auto& type : settings_.list("PICK", r)) step.add({"--pick", type});
}

Step& Builder::add_choice(Step& step, const std::string& r) {
    add_picks(step.value("--time", settings_.word("TIME", r)), r);
    return step;
}

std::string Builder::cap_for(const std::string& r) {
    const std::string cap = settings_.word("CAP", r);
    const std::string recording = settings_.file("RECORDING", r);
    const bool is_plain = find_named<CapSystem>(cap + "+ears").has_value() && !settings_.has("SENSORS", r);
    return is_plain && !recording.empty() && has_ear_sites(recording, settings_.list("RENAME", r)) ? cap + "+ears"
                                                                                                   : cap;
}

void Builder::add_imports(const std::string& r) {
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

void Builder::add_model_options(Step& step, const std::string& r, const char* setting, bool has_dipoles) {
    const Words own = settings_.options(setting, step.recording);
    const auto inherit = [&](const Words& theirs, const std::string& option) {
        const auto wanted = option_value(theirs, option);
        const auto given = option_value(own, option);
        if (wanted && !given) step.value(option, *wanted);
        if (!wanted || !given || *given == *wanted) return;
        chain_.warnings.push_back(
            fmt::format("{} has {} {}, but the lead field of {} has {}. Leave it out, and both get the same.", setting,
                        option, *given, r, *wanted));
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

void Builder::add_calibration(const Words& recordings) {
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

void Builder::add_lead_field(const std::string& r) {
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

}  // namespace headfield::chain
