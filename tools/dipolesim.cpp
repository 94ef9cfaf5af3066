#include <cmath>

#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "steps/forward/dipolesim.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"dipolesim", "Simulate a recording of current dipoles, with or without noise."};
    tool.example("dipolesim system.h5 transfer.h5 --dipoles dipoles.tsv --snr 10 -o data.h5");
    const auto& inputs = tool.inputs("system.h5 and one transfer.h5 or more", {Kind::system, Kind::transfer});
    const auto& output = tool.output("The recording to write");
    const auto& table = tool.required<std::string>(
        {"--dipoles", "TABLE", "x y z (mm), qx qy qz (nAm); optionally waveform, latency, width (ms), frequency (Hz)"});
    const auto& time =
        tool.option<std::string>({"--time", "T|A:B", "The one sample, or the first and last, in ms"}, "0:100");
    const auto& rate = tool.option({"--rate", "HZ", "Samples per second"}, 1000.0);
    const auto& snr = tool.optional<double>({"--snr", "RATIO", "Add noise: RMS of the signal over that of the noise"});
    const auto& seed = tool.option({"--seed", "N", "Of the noise"}, 1);
    const auto& source_model =
        tool.optional<std::string>({"--source-model", "NAME", "How a dipole enters the mesh, as in leadfield"});

    return tool.run_step(argc, argv, [&] {
        const auto [first, last] = cli::parse_interval("--time", time);
        if (!std::isfinite(last - first)) refuse("--time is '{}'. Give both ends, as in 0:100.", time);
        if (first == last) tool.forbid({"--rate"}, "on a single sample");
        if (rate <= 0) refuse("--rate is {}. Give it in Hz, above 0.", rate);
        if ((last - first) * rate > 1e6) refuse("--time and --rate ask for over a million samples. Give ms and Hz.");
        if (!snr) tool.forbid({"--seed"}, "without --snr");
        if (snr && (*snr < 1e-6 || *snr > 1e12))
            refuse("--snr is {}. Give a ratio of amplitudes such as 10, not dB.", *snr);
        return steps::SimulationSettings{
            inputs.one(Kind::system), inputs.all(Kind::transfer), table, output, {first, last, rate}, snr, seed,
            source_model.value_or("")};
    });
}
