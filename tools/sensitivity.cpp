#include "calibration/sensitivity.hpp"

#include "cli/data_options.hpp"
#include "cli/results.hpp"
#include "cli/varied_head.hpp"
#include "core/units.hpp"
#include "store/calibration.hpp"

using namespace headfield;

namespace {

store::Sweep sweep_of(const forward::ModelFamily& family, const cli::VariedHead& head,
                      const calibration::Sensitivity& result, int count) {
    const double least = result.ranges(0, 0);
    std::vector<double> values(count);
    for (int k = 0; k < count; ++k) values[k] = least * std::pow(result.ranges(0, 1) / least, k / (count - 1.0));
    const double per_conductivity = head.parameters().front().least / least;
    return {channels_of(head.sensors()), values, [=, gains = family.gains_of(result.sources)](std::size_t k) {
                return gains(forward::Factors::Constant(1, per_conductivity * values[k]));
            }};
}

void print(const calibration::Sensitivity& result) {
    std::vector<std::string> header{"sensors", "tissue", "first_order", "total", "largest_rdm"};
    if (!result.shifts.empty()) header.emplace_back("shift_mm");
    cli::print_row(header);
    for (std::size_t k = 0; k < result.influences.size(); ++k) {
        const auto& [sensors, tissue, first_order, total, largest_rdm] = result.influences[k];
        std::vector row{sensors, tissue, cli::fixed(first_order.mean(), 3), cli::fixed(total.mean(), 3),
                        cli::fixed(largest_rdm.maxCoeff(), 4)};
        if (!result.shifts.empty()) row.push_back(cli::fixed(result.shifts[k % result.shifts.size()] / units::mm, 2));
        cli::print_row(row);
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"sensitivity",
                   "Tell how much topographies, and a fitted dipole, depend on uncertain conductivities."};
    tool.example("sensitivity system.h5 sensors.h5 sources.h5 --vary skull=0.004:0.02 --vary scalp -o sensitivity.h5");
    tool.example("sensitivity system.h5 sensors.h5 sources.h5 data.h5 --time 92 --vary skull -o sensitivity.h5");
    const auto& inputs = tool.inputs("system.h5, sensors.h5 and sources.h5; data.h5 for the spread of its dipole",
                                     {Kind::system, Kind::sensors, Kind::sources, Kind::data});
    const auto& output = tool.output("The sensitivity to write");
    const cli::VariedOptions varied{
        tool, {"--vary", "TISSUE[=LOW:HIGH]", "A tissue or a role, and its range in S/m (default: 50% each way)"}};
    const auto& samples = tool.option({"--samples", "N", "Samples behind each index"}, 2048);
    const auto& most_sources = tool.option({"--sources", "N", "Use at most this many of the sources"}, 50);
    const auto& sweep = tool.optional<int>({"--sweep", "N", "Store their lead fields at N values of the one tissue"});
    const cli::DataOptions data_options{tool, "every sample"};

    return tool.run(argc, argv, [&] {
        const auto data_path = inputs.optional(Kind::data);
        if (data_path) tool.forbid({"--sources"}, "with data.h5");
        if (!data_path) tool.forbid({"--time", "--rank", "--regularise"}, "without data.h5");
        tool.forbid({varied.tissues.size() == 1 ? "--samples" : "--sweep"},
                    varied.tissues.size() == 1 ? "with one tissue" : "with several tissues");
        if (samples < 16 || samples > 65536) refuse("--samples is {}. Give 16 to 65536.", samples);
        if (most_sources < 1 || sweep.value_or(2) < 2) refuse("give 1 or more to --sources, and 2 or more to --sweep.");
        inputs.one(Kind::sources);
        cli::VariedHead head{inputs, varied, [](Role /*role*/) { return std::pair{0.5, 1.5}; }};
        head.pick(data_options.types());
        const auto data = data_path ? std::optional{data_options.read(*data_path, head.sensors())} : std::nullopt;

        const auto& parameters = head.parameters();
        calibration::Sensitivity result{{}, Eigen::MatrixX2d{std::ssize(parameters), 2}};
        for (const auto& [name, labels, least, most] : parameters) {
            const double base = tissue_of(head.system().head.tissues, labels.front()).conductivity;
            result.ranges.row(std::ssize(result.tissues)) << base * least, base * most;
            result.tissues.push_back(name);
        }
        const auto family = head.make_family(false);
        auto sources = cli::thinned(head.sources(), most_sources);
        if (data) {
            auto spread = calibration::find_spread(*family, parameters, head.sources(), *data);
            sources = std::move(spread.dipole);
            result.fits = std::move(spread.fits);
            result.shifts = std::move(spread.shifts);
        }
        result.sources = sources.positions;
        result.influences = calibration::find_influences(*family, parameters, sources, samples);
        result.geometry_id = geometry_id(head.system().head);
        store::write_sensitivity(output, result,
                                 sweep ? std::optional{sweep_of(*family, head, result, *sweep)} : std::nullopt);
        print(result);
    });
}
