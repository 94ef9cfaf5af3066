#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/recording.hpp"
#include "sensors/baseline.hpp"
#include "sensors/summary.hpp"
#include "store/recording.hpp"

using namespace headfield;

namespace {

std::optional<Covariance> covariance_for(Recording& recording, const std::optional<std::string>& path) {
    if (!path) return std::nullopt;
    return blaming(*path, [&] { return adopt_covariance(recording, formats::read_covariance(*path)); });
}

void summarise(const Recording& recording) {
    note("{}, {} samples from {:.1f} to {:.1f} ms, {} trials averaged, {} projectors", describe(recording.channels),
         recording.times.size(), recording.times.front() / units::ms, recording.times.back() / units::ms,
         recording.averages, recording.projectors.size());
    if (!recording.bad.empty()) note("bad channels: {}", listed(recording.bad));
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"data-import", "Import an averaged EEG or MEG recording, with its noise covariance."};
    tool.example("data-import sample-ave.fif --condition 'Right visual' --cov sample-cov.fif --baseline :0 -o data.h5");
    tool.example("data-import erp.tsv --unit uV --bad T7 --baseline -100:0 -o data.h5");
    const auto& inputs = tool.inputs("The recording: a FIF average, or a table", {}, cli::Foreign::accepted);
    const auto& output = tool.output("The recording to write");
    const auto& condition =
        tool.optional<std::string>({"--condition", "NAME", "The average to take, by name or by number from 1"});
    const auto& noise = tool.optional<std::string>({"--cov", "FILE", "The noise covariance of single trials (FIF)"});
    const auto& data_covariance =
        tool.optional<std::string>({"--data-cov", "FILE", "The covariance of signal and noise together (FIF)"});
    const auto& bad = tool.repeated({"--bad", "NAME", "A channel to leave out of every fit"});
    const auto& baseline = tool.optional<std::string>(
        {"--baseline", "A:B", "Subtract the mean over this time in ms; without --cov, estimate the noise from it"});
    const auto& unit = tool.optional<std::string>(
        {"--unit", "UNIT", "Of a table's values: V, mV, uV, nV, T, pT, fT, T/m, fT/cm or fT/mm (default: SI)"});

    return tool.run(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one recording. A covariance goes after --cov.");
        const auto& path = inputs.foreign().front();
        const auto interval = baseline ? std::optional{cli::parse_interval("--baseline", *baseline)} : std::nullopt;

        auto recording = formats::read_recording(path, {condition, unit});
        recording.noise = covariance_for(recording, noise);
        recording.data_covariance = covariance_for(recording, data_covariance);
        blaming(path, [&] {
            mark_bad(recording, bad);
            close_gaps(recording);
            if (!interval) return;
            const auto samples = baseline_samples(recording, *interval);
            subtract_baseline(recording, samples);
            if (!recording.noise) recording.noise = baseline_covariance(recording, samples);
        });
        summarise(recording);
        store::write_recording(output, recording);
    });
}
