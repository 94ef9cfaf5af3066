#include <algorithm>

#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/files.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/bids_channels.hpp"
#include "formats/number_grid.hpp"
#include "formats/recording.hpp"
#include "sensors/baseline.hpp"
#include "sensors/rereferencing.hpp"
#include "sensors/summary.hpp"
#include "store/recording.hpp"
#include "store/sensors.hpp"

using namespace headfield;

namespace {

using Text = std::optional<std::string>;
using Interval = std::optional<std::pair<double, double>>;

Interval interval_of(const char* option, const Text& text) {
    return text ? Interval{cli::parse_interval(option, *text)} : std::nullopt;
}

/// The baseline may lie outside the window, and must be read too.
Interval times_to_read(const Interval& window, const Interval& baseline) {
    if (!window || !baseline) return window;
    return std::pair{std::min(window->first, baseline->first), std::max(window->second, baseline->second)};
}

std::vector<std::string> names_in(const std::string& path) {
    if (has_suffix(path, ".h5")) return names_of(channels_of(store::read_sensors(path)));
    return blaming(path, [&] { return formats::parse_names(formats::open_input(path).text()); });
}

std::optional<Covariance> covariance_for(Recording& recording, const Text& path, const Text& unit) {
    if (!path) return std::nullopt;
    const auto file = formats::read_covariance(*path, names_of(recording.channels), unit);
    return blaming(*path, [&] { return adopt_covariance(recording, file); });
}

/// A table of channels also lists those that are neither EEG nor MEG.
std::vector<std::string> among_channels(std::vector<std::string> names, const Recording& recording) {
    const auto known = names_of(recording.channels);
    std::erase_if(names, [&](const std::string& name) {
        if (match_names({name}, known).front() >= 0) return false;
        note("{} is listed as bad, and is not among the EEG and MEG channels", name);
        return true;
    });
    return names;
}

void use_baseline(formats::ParsedRecording& recording, SampleRange samples) {
    subtract_baseline(recording, samples);
    if (recording.noise) return;
    recording.noise = recording.trial_baselines.size() > 0
                          ? trial_covariance(recording, recording.trial_baselines, samples.count)
                          : baseline_covariance(recording, samples);
}

void summarise(const Recording& recording) {
    note("{}, {} samples from {:.1f} to {:.1f} ms, {} trials averaged, {} projectors", describe(recording.channels),
         recording.times.size(), recording.times.front() / units::ms, recording.times.back() / units::ms,
         recording.averages, recording.projectors.size());
    if (!recording.bad.empty()) note("bad channels: {}", listed(recording.bad));
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"data-import", "Import an EEG or MEG average or segment, with its noise covariance."};
    tool.example("data-import sample-ave.fif --condition 'Right visual' --cov sample-cov.fif --baseline :0 -o data.h5");
    tool.example("data-import spikes.edf --window 83100:83400 --baseline 82000:83000 --bad T7 -o data.h5");
    tool.example("data-import sep.csv --rate 2048 --start -50 --unit uV --names labels.txt --baseline :0 -o data.h5");
    const auto& inputs = tool.inputs("The recording: FIF, CTF .ds, .vhdr, EDF, BDF, .set, FieldTrip .mat, or a table",
                                     {}, cli::Foreign::accepted);
    const auto& output = tool.output("The recording to write");
    const auto text = [&](const cli::Option& option) -> const Text& { return tool.optional<std::string>(option); };
    const auto& condition = text({"--condition", "NAME", "The average or the trials to take"});
    const auto& window = text({"--window", "A:B", "Keep only this time, in ms"});
    const auto& start_ms = tool.optional<double>({"--start", "MS", "The time to give the file's first sample"});
    const auto& baseline = text(
        {"--baseline", "A:B", "Subtract the mean over this time in ms; without --cov, estimate the noise from it"});
    const auto& noise = text({"--cov", "FILE", "The noise covariance of single trials: FIF or a table"});
    const auto& data_covariance = text({"--data-cov", "FILE", "The covariance of signal and noise together"});
    const auto& covariance_unit = text({"--cov-unit", "UNIT", "Whose square a covariance table is in (default: SI)"});
    const auto& bad = tool.repeated({"--bad", "NAME", "A channel to leave out of every fit"});
    const auto& as_eeg = tool.repeated({"--as-eeg", "NAME", "A channel that is EEG despite its name, such as EXG1"});
    const auto& reference =
        tool.repeated({"--reference", "NAME", "Refer the EEG to the mean of these channels, or to 'average'"});
    const auto& added = text({"--add-reference", "NAME", "Add the electrode that the EEG was recorded against"});
    const auto& unit =
        text({"--unit", "UNIT", "Of values that have none: V, mV, uV, nV, T, pT, fT, T/m, fT/cm or fT/mm"});
    const auto& rate = tool.optional<double>({"--rate", "HZ", "The sampling rate of a table without times"});
    const auto& rows =
        text({"--rows", "channels|samples", "What the rows of a table hold, where its names do not show it"});
    const auto& names = text({"--names", "FILE", "A table's channels in order: a list of names, or a sensors.h5"});
    const auto& grade = tool.optional<int>({"--compensation", "GRADE", "Of CTF data in a table or FieldTrip file"});

    return tool.run(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one recording. A covariance goes after --cov.");
        if (!noise && !data_covariance) tool.forbid({"--cov-unit"}, "without --cov or --data-cov");
        if (rate && !(*rate >= 1 && *rate <= 1e7)) refuse("--rate is {:g}. Give the samples per second.", *rate);
        if (grade && *grade < 0) refuse("--compensation is {}. Give the grade, such as 3.", *grade);
        const auto& path = inputs.foreign().front();
        const auto kept = interval_of("--window", window);
        const auto quiet = interval_of("--baseline", baseline);
        auto recording = formats::read_recording(
            path, {.condition = condition,
                   .unit = unit,
                   .start = start_ms ? std::optional{*start_ms * units::ms} : std::nullopt,
                   .window = times_to_read(kept, quiet),
                   .baseline = noise ? std::nullopt : quiet,
                   .as_eeg = as_eeg,
                   .compensation = grade,
                   .rate = rate,
                   .rows = rows ? std::optional{named<formats::TableRows>(*rows, "--rows")} : std::nullopt,
                   .names = names ? names_in(*names) : std::vector<std::string>{}});
        recording.noise = covariance_for(recording, noise, covariance_unit);
        recording.data_covariance = covariance_for(recording, data_covariance, covariance_unit);
        const auto listed_bad = among_channels(formats::bad_channels_beside(path), recording);
        blaming(path, [&] {
            mark_bad(recording, listed_bad);
            mark_bad(recording, bad);
            close_gaps(recording);
            if (quiet) use_baseline(recording, baseline_samples(recording, *quiet));
            if (added) add_reference_channel(recording, *added);
            if (!reference.empty()) rereference(recording, reference);
            if (kept) crop(recording, *kept);
        });
        summarise(recording);
        store::write_recording(output, recording);
    });
}
