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

    return tool.run_step(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one recording. A covariance goes after --cov.");
        if (!noise && !data_covariance) tool.forbid({"--cov-unit"}, "without --cov or --data-cov");
        if (rate && !(*rate >= 1 && *rate <= 1e7)) refuse("--rate is {:g}. Give the samples per second.", *rate);
        if (grade && *grade < 0) refuse("--compensation is {}. Give the grade, such as 3.", *grade);
        const formats::RecordingOptions reading{
            .condition = condition,
            .unit = unit,
            .start = start_ms ? std::optional{*start_ms * units::ms} : std::nullopt,
            .window = interval_of("--window", window),
            .baseline = interval_of("--baseline", baseline),
            .as_eeg = as_eeg,
            .compensation = grade,
            .rate = rate,
            .rows = rows ? std::optional{named<formats::TableRows>(*rows, "--rows")} : std::nullopt};
        return steps::DataSettings{.recording = inputs.foreign().front(),
                                   .output = output,
                                   .reading = reading,
                                   .names = names,
                                   .noise_covariance = noise,
                                   .data_covariance = data_covariance,
                                   .covariance_unit = covariance_unit,
                                   .bad = bad,
                                   .references = reference,
                                   .added_reference = added};
    });
}
