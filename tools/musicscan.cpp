#include "cli/data_options.hpp"
#include "cli/results.hpp"
#include "core/units.hpp"
#include "inverse/music.hpp"
#include "inverse/signal_subspace.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"

using namespace headfield;

namespace {

void print_sources(const inverse::Music& music) {
    const auto& map = music.map;
    cli::print_row(
        {"x_mm", "y_mm", "z_mm", "nx", "ny", "nz", "correlation", "source", "step_correlation", "peak_ms", "peak_nAm"});
    for (Eigen::Index p = 0; p < std::ssize(map.peaks); ++p) {
        const auto source = map.peaks[p];
        Eigen::Index sample = 0;
        const double amplitude = map.courses.row(p).maxCoeff(&sample);
        std::vector<std::string> row;
        for (const double x : map.sources.positions[source]) row.push_back(cli::fixed(x / units::mm, 2));
        for (const double n : map.peak_orientations[p]) row.push_back(cli::fixed(n, 4));
        row.insert(row.end(), {cli::fixed(map.values(source, 0), 6), std::to_string(source + 1),
                               cli::fixed(music.step_correlations[p], 6), cli::fixed(map.times[sample] / units::ms, 3),
                               cli::fixed(amplitude / units::nAm, 3)});
        cli::print_row(row);
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"musicscan", "Find sources by their correlation with the signal subspace (MUSIC)."};
    tool.example("musicscan leadfield.h5 data.h5 --time 50:150 --count 2 -o music.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5", {Kind::leadfield, Kind::data});
    const auto& output = tool.output("The map to write");
    const auto& count = tool.optional<int>(
        {"--count", "N", "Sources to find, and dimensions of the signal subspace; by default estimated"});
    const auto& method = tool.choice("--method", inverse::MusicMethod::rap,
                                     "classic takes peaks of one map; rap and trap scan again for each source");
    const auto& orientation =
        tool.choice("--orientation", inverse::Orientation::free, "fixed holds each source to its normal");
    const cli::DataOptions data_options{tool, "all"};

    return tool.run(argc, argv, [&] {
        if (count && *count < 1) refuse("--count is {}. Give 1 or more.", *count);
        const auto path = inputs.one(Kind::leadfield);
        const auto lead_field = store::read_lead_field(path);
        const auto data = data_options.read(inputs, lead_field.sensors);
        const auto signal = blaming(inputs.one(Kind::data), [&] { return inverse::signal_subspace(data, count); });
        const inverse::MusicSettings settings{method, orientation, !count};
        const auto music = blaming(path, [&] { return inverse::music_scan(lead_field, data, signal, settings); });
        store::write_map(output, music.map);
        print_sources(music);
    });
}
