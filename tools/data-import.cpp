#include <cmath>

#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/units.hpp"
#include "steps/inverse/data_import.hpp"

using namespace headfield;

namespace {

using Text = std::optional<std::string>;

std::optional<std::pair<double, double>> interval_of(const char* option, const Text& text) {
    return text ? std::optional{cli::parse_interval(option, *text)} : std::nullopt;
}

double positive(const char* option, double value) {
    if (!(value > 0) || !std::isfinite(value))
        refuse("{} is {:g}. Give a number above 0, or leave it out.", option, value);
    return value;
}

std::pair<std::string, std::string> old_and_new(const std::string& text) {
    const auto equals = text.rfind('=');
    if (equals == 0 || equals == std::string::npos || equals + 1 == text.size())
        refuse("--rename is '{}'. Give OLD=NEW, as in EXG1=M1.", text);
    return {text.substr(0, equals), text.substr(equals + 1)};
}

Band band_of(const std::string& text) {
    const auto ends = cli::parse_numbers("--band", text, ':');
    if (ends.size() != 2 || !(ends[0] > 0 && ends[0] < ends[1]))
        refuse("--band is '{}'. Give two rising frequencies in Hz, as in 8:12.", text);
    return {ends[0], ends[1]};
}

/// The options that make trials of a continuous recording, and clean them.
class TrialOptions {
public:
    explicit TrialOptions(cli::Tool& tool)
        : events_{&tool.repeated({"--event", "NAME", "Average the trials around this event; data-events lists them"})},
          epoch_{&tool.optional<std::string>({"--epoch", "A:B", "The time around each event, in ms"})},
          highpass_{&tool.optional<double>({"--highpass", "HZ", "Filter out what is slower than this"})},
          lowpass_{&tool.optional<double>({"--lowpass", "HZ", "Filter out what is faster than this"})},
          notches_{&tool.repeated({"--notch", "HZ", "Filter out this frequency, such as that of the mains"})},
          reject_{&tool.optional<double>({"--reject", "UV", "Drop a trial in which an electrode ranges over more uV"})},
          reject_mag_{&tool.optional<double>({"--reject-mag", "FT", "The same for MEG channels in T, in fT"})},
          reject_grad_{
              &tool.optional<double>({"--reject-grad", "FT/CM", "The same for planar gradiometers, in fT/cm"})},
          keeps_{&tool.flag("--keep-trials", "Keep each trial too, so that the inverse tools fit each")},
          blinks_{&tool.optional<std::string>({"--blinks", "NAME", "Project out the blinks seen on this channel"})},
          heartbeats_{&tool.optional<std::string>(
              {"--heartbeats", "NAME", "Project out the heartbeats seen on this channel"})} {}

    void add_to(formats::RecordingOptions& reading) const {
        reading.events = *events_;
        reading.epoch = interval_of("--epoch", *epoch_);
        reading.keeps_trials = *keeps_;
        if (const auto hertz = *highpass_) reading.filter.highpass = positive("--highpass", *hertz);
        if (const auto hertz = *lowpass_) reading.filter.lowpass = positive("--lowpass", *hertz);
        for (const auto& text : *notches_)
            reading.filter.notches.push_back(positive("--notch", cli::parse_number("--notch", text)));
        if (const auto limit = *reject_) reading.limits["V"] = 1e-6 * positive("--reject", *limit);
        if (const auto limit = *reject_mag_) reading.limits["T"] = 1e-15 * positive("--reject-mag", *limit);
        if (const auto limit = *reject_grad_) reading.limits["T/m"] = 1e-13 * positive("--reject-grad", *limit);
        if (const auto name = *blinks_) reading.artefacts.emplace_back(Artefact::blink, *name);
        if (const auto name = *heartbeats_) reading.artefacts.emplace_back(Artefact::heartbeat, *name);
    }

private:
    const std::vector<std::string>* events_;
    const Text* epoch_;
    const std::optional<double>* highpass_;
    const std::optional<double>* lowpass_;
    const std::vector<std::string>* notches_;
    const std::optional<double>* reject_;
    const std::optional<double>* reject_mag_;
    const std::optional<double>* reject_grad_;
    const bool* keeps_;
    const Text* blinks_;
    const Text* heartbeats_;
};

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"data-import", "Import EEG or MEG: filter it, average its trials, and estimate its noise."};
    tool.example("data-import night.edf --event spike --epoch -500:200 --baseline :-100 --highpass 1 -o data.h5");
    tool.example("data-import sample-ave.fif --condition 'Right visual' --cov sample-cov.fif --baseline :0 -o data.h5");
    tool.example("data-import spikes.edf --window 83100:83400 --baseline 82000:83000 --bad T7 -o data.h5");
    tool.example("data-import sep.csv --rate 2048 --start -50 --unit uV --names labels.txt --baseline :0 -o data.h5");
    const auto& inputs =
        tool.inputs("The recording: FIF, CTF .ds, .vhdr, EDF, BDF, .set, .mff, FieldTrip .mat, a table", {},
                    cli::Foreign::accepted);
    const auto& output = tool.output("The recording to write");
    const auto text = [&](const cli::Option& option) -> const Text& { return tool.optional<std::string>(option); };
    const auto& condition = text({"--condition", "NAME", "The average or the trials to take"});
    const TrialOptions trials{tool};
    const auto& events = text({"--events", "TSV", "A table of events, in place of the recording's own"});
    const auto& band = text({"--band", "LOW:HIGH", "Take the power between these Hz, for sourcemap's beamformers"});
    const auto& window = text({"--window", "A:B", "Keep only this time, in ms"});
    const auto& start_ms = tool.optional<double>({"--start", "MS", "The time to give the file's first sample"});
    const auto& baseline = text(
        {"--baseline", "A:B", "Subtract the mean over this time in ms; without --cov, estimate the noise from it"});
    const auto& noise = text({"--cov", "FILE", "The noise covariance of single trials: FIF or a table"});
    const auto& data_covariance = text({"--data-cov", "FILE", "The covariance of signal and noise together"});
    const auto& covariance_unit = text({"--cov-unit", "UNIT", "Whose square a covariance table is in (default: SI)"});
    const auto& bad = tool.repeated({"--bad", "NAME", "A channel to leave out of every fit"});
    const auto& dropped = tool.repeated({"--drop", "NAME", "A channel not to import"});
    const auto& renamed = tool.repeated({"--rename", "OLD=NEW", "Give a channel another name, such as its sensor's"});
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

    return tool.run_step(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one recording. A covariance goes after --cov.");
        if (!noise && !data_covariance) tool.forbid({"--cov-unit"}, "without --cov or --data-cov");
        if (rate && !(*rate >= 1 && *rate <= 1e7)) refuse("--rate is {:g}. Give the samples per second.", *rate);
        if (grade && *grade < 0) refuse("--compensation is {}. Give the grade, such as 3.", *grade);
        formats::RecordingOptions reading{
            .condition = condition,
            .unit = unit,
            .start = start_ms ? std::optional{*start_ms * units::ms} : std::nullopt,
            .window = interval_of("--window", window),
            .baseline = interval_of("--baseline", baseline),
            .as_eeg = as_eeg,
            .compensation = grade,
            .rate = rate,
            .rows = rows ? std::optional{named<formats::TableRows>(*rows, "--rows")} : std::nullopt,
            .dropped = dropped};
        trials.add_to(reading);
        if (band) reading.band = band_of(*band);
        if (band) tool.forbid({"--data-cov"}, "with --band");
        for (const auto& names_given : renamed) reading.renamed.push_back(old_and_new(names_given));
        return steps::DataSettings{.recording = inputs.foreign().front(),
                                   .output = output,
                                   .reading = reading,
                                   .names = names,
                                   .noise_covariance = noise,
                                   .data_covariance = data_covariance,
                                   .covariance_unit = covariance_unit,
                                   .bad = bad,
                                   .references = reference,
                                   .added_reference = added,
                                   .events = events};
    });
}
