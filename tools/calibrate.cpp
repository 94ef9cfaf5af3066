#include "calibration/calibrate.hpp"

#include "calibration/evoked.hpp"
#include "calibration/injections.hpp"
#include "cli/data_options.hpp"
#include "cli/destinations.hpp"
#include "cli/results.hpp"
#include "cli/varied_head.hpp"
#include "core/files.hpp"
#include "formats/injection_table.hpp"
#include "formats/text_output.hpp"
#include "store/calibration.hpp"
#include "store/head.hpp"

using namespace headfield;

namespace {

/// Published skulls span a factor of 20, and other tissues far less.
std::pair<double, double> default_range(Role role) {
    return role == Role::skull ? std::pair{0.2, 5.0} : std::pair{1.0 / 3, 3.0};
}

std::string rows_of(const std::vector<calibration::TissueEstimate>& estimates,
                    const std::vector<std::string>& more = {}) {
    std::string text;
    for (const auto& estimate : estimates) {
        std::vector row{estimate.name, cli::general(estimate.conductivity), cli::general(estimate.lower),
                        cli::general(estimate.upper)};
        row.insert(row.end(), more.begin(), more.end());
        text += formats::table_row(row);
    }
    return text;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"calibrate",
                   "Estimate the subject's own conductivities from an evoked response or injected currents."};
    tool.example("calibrate system.h5 sensors.h5 sources.h5 data.h5 --estimate skull --time 18:22 -o calibration.h5");
    tool.example(
        "calibrate system.h5 sensors.h5 --injections eit.tsv --estimate skull --table own.tsv -o calibration.h5");
    const auto& inputs = tool.inputs("system.h5 and sensors.h5; sources.h5 with one data.h5 or more",
                                     {Kind::system, Kind::sensors, Kind::sources, Kind::data});
    const auto& output = tool.output("The calibration to write");
    const cli::VariedOptions varied{tool,
                                    {"--estimate", "TISSUE[=LOW:HIGH]", "A tissue or a role, and its range in S/m"}};
    const auto& tables =
        tool.repeated({"--injections", "TABLE", "Currents through pairs of electrodes, and the potentials"});
    const auto& steps = tool.option({"--steps", "N", "Points on each cost curve"}, 41);
    const auto& table_path =
        tool.optional<std::string>({"--table", "FILE", "Write the tissue table with the estimates"});
    const auto& system_path = tool.optional<std::string>({"--system", "FILE", "Write the system with the estimates"});
    const auto& each_path =
        tool.optional<std::string>({"--each", "FILE", "Write each recording's or table's own estimates"});
    const cli::DataOptions data_options{tool, "every sample"};

    return tool.run(argc, argv, [&] {
        auto paths = inputs.all(Kind::data);
        if (paths.empty() && tables.empty()) refuse("give data.h5 with sources.h5, or --injections TABLE.");
        if (paths.empty() == inputs.optional(Kind::sources).has_value())
            refuse("sources.h5 and data.h5 go together. Give both or neither.");
        if (paths.empty())
            tool.forbid({"--time", "--pick", "--rank", "--regularise", "--source-model"}, "without data.h5");
        if (steps < 5 || steps > 10000) refuse("--steps is {}. Give 5 to 10000.", steps);
        auto read = tables;
        for (const Kind kind : store::all_kinds()) std::ranges::copy(inputs.all(kind), std::back_inserter(read));
        cli::check_destinations({output, table_path, system_path, each_path}, read);
        cli::VariedHead head{inputs, varied, default_range};
        head.pick(paths.empty() ? std::vector{SensorType::eeg, SensorType::ecog, SensorType::seeg}
                                : data_options.types());

        std::vector<inverse::Measurement> measurements;
        for (const auto& path : paths) {
            measurements.push_back(data_options.read(path, head.sensors()));
            blaming(path, [&] { calibration::route_for(measurements.back(), head.sources()); });
        }
        std::vector<std::vector<calibration::MatchedInjection>> injections(tables.size());
        std::ranges::transform(tables, injections.begin(), [&](const std::string& path) {
            return blaming(path, [&] {
                return calibration::match_injections(formats::read_injections(path), channels_of(head.sensors()));
            });
        });

        calibration::warn_of_coarse_mesh(head.system().head, head.system().order);
        const auto family = head.make_family(!tables.empty());
        auto evidence = calibration::evoked_evidence(*family, head.parameters(), head.sources(), measurements);
        for (std::size_t t = 0; t < tables.size(); ++t) {
            evidence.push_back(
                blaming(tables[t], [&] { return injection_evidence(*family, head.parameters(), injections[t]); }));
            paths.push_back(tables[t]);
        }
        const TissueTable& tissues = head.system().head.tissues;
        auto result = calibrate(evidence, head.parameters(), tissues, steps);
        result.geometry_id = geometry_id(head.system().head);
        if (each_path) {
            auto text = formats::table_row({"tissue", "conductivity", "lower", "upper", "file"});
            const auto each = calibrate_each(evidence, head.parameters(), tissues);
            for (std::size_t e = 0; e < each.size(); ++e) text += rows_of(each[e], {paths[e]});
            write_file(*each_path, text);
        }
        if (table_path) write_file(*table_path, formats::tissue_table_text(result.tissues));
        if (system_path) store::write_system(*system_path, head.system_with(result.tissues));
        store::write_calibration(output, result);
        cli::print_row({"tissue", "conductivity", "lower", "upper"});
        fmt::print("{}", rows_of(result.estimates));
    });
}
