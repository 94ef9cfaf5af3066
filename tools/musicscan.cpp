#include "cli/data_options.hpp"
#include "cli/results.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "inverse/scan.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"musicscan", "Find sources by their correlation with the signal subspace (MUSIC)."};
    tool.example("musicscan leadfield.h5 data.h5 --time 50:150 --count 2 -o music.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5", {Kind::leadfield, Kind::data});
    const auto& output = tool.output("The map to write");
    const auto& count = tool.option({"--count", "N", "Dimensions of the signal subspace, and peaks to print"}, 1);
    const auto& orientation =
        tool.choice("--orientation", inverse::Orientation::free, "fixed holds each source to its normal");
    const cli::DataOptions data_options{tool, "all"};

    return tool.run(argc, argv, [&] {
        if (count < 1) refuse("--count is {}. Give 1 or more.", count);
        const auto path = inputs.one(Kind::leadfield);
        const auto lead_field = store::read_lead_field(path);
        const auto data = data_options.read(inputs, lead_field.sensors);
        const auto signal = blaming(inputs.one(Kind::data), [&] { return inverse::signal_subspace(data, count); });
        note("from {:.6g} to {:.6g} ms, a subspace of dimension {} holds {:.1f}% of the whitened power",
             data.times.front() / units::ms, data.times.back() / units::ms, signal.cols(),
             100 * (signal.transpose() * data.whitened).squaredNorm() / data.whitened.squaredNorm());
        const auto map = blaming(path, [&] { return inverse::music_scan(lead_field, data, signal, orientation); });
        store::write_map(output, map);

        cli::print_row({"x_mm", "y_mm", "z_mm", "nx", "ny", "nz", "correlation", "source"});
        for (const auto source : map.peaks) {
            std::vector<std::string> row;
            for (const double x : map.sources.positions[source]) row.push_back(cli::fixed(x / units::mm, 2));
            for (const double n : map.orientations[source]) row.push_back(cli::fixed(n, 4));
            row.push_back(cli::fixed(map.values(source, 0), 6));
            row.push_back(std::to_string(source + 1));
            cli::print_row(row);
        }
    });
}
