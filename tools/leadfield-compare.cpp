#include <algorithm>
#include <cmath>

#include "cli/results.hpp"
#include "cli/tool.hpp"
#include "core/linear_algebra.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "forward/comparison.hpp"
#include "store/lead_field.hpp"

using namespace headfield;

namespace {

const std::vector<std::string> measure_names{"rdm", "mag", "lnmag", "abs_lnmag", "re", "cc"};

std::vector<double> measures(const forward::Difference& d) {
    return {d.rdm, d.mag, d.ln_mag, std::abs(d.ln_mag), d.re, d.cc};
}

void print_sources(const std::vector<forward::GroupComparison>& groups, const Points& positions) {
    std::vector<std::string> header{"type", "unit", "source", "x_mm", "y_mm", "z_mm"};
    header.insert(header.end(), measure_names.begin(), measure_names.end());
    cli::print_row(header);
    for (const auto& group : groups) {
        for (std::size_t s = 0; s < positions.size(); ++s) {
            std::vector<std::string> row{name_of(group.type), group.unit, std::to_string(s + 1)};
            for (const double x : positions[s]) row.push_back(cli::fixed(x / units::mm, 2));
            if (const auto& difference = group.sources[s]) {
                for (const double value : measures(*difference)) row.push_back(cli::general(value));
            }
            row.resize(header.size(), "nan");
            cli::print_row(row);
        }
    }
}

void print_summary(const std::vector<forward::GroupComparison>& groups) {
    cli::print_row({"type", "unit", "measure", "median", "p95", "max", "min", "channels", "sources", "silent"});
    for (const auto& group : groups) {
        for (std::size_t m = 0; m < measure_names.size(); ++m) {
            std::vector<double> values;
            for (const auto& difference : group.sources) {
                if (difference) values.push_back(measures(*difference)[m]);
            }
            std::vector<std::string> row{name_of(group.type), group.unit, measure_names[m]};
            const bool none = values.empty();
            for (const double part : {0.5, 0.95}) row.push_back(none ? "nan" : cli::general(quantile(values, part)));
            row.push_back(none ? "nan" : cli::general(*std::max_element(values.begin(), values.end())));
            row.push_back(none ? "nan" : cli::general(*std::min_element(values.begin(), values.end())));
            row.push_back(std::to_string(group.channels));
            row.push_back(std::to_string(values.size()));
            row.push_back(std::to_string(group.sources.size() - values.size()));
            cli::print_row(row);
        }
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"leadfield-compare", "Measure how a lead field differs from a reference: RDM, MAG, lnMAG, RE, CC."};
    tool.example("leadfield-compare fem.h5 sphere.h5");
    const auto& inputs = tool.inputs("The lead field to test, then the reference", {Kind::leadfield});
    const auto& per_source = tool.flag("--per-source", "Print a row per source instead of the summary");

    return tool.run(argc, argv, [&] {
        const auto paths = inputs.all(Kind::leadfield);
        if (paths.size() != 2) refuse("give two lead fields: the one to test, then the reference.");
        const auto tested = store::read_lead_field(paths[0]);
        const auto reference = store::read_lead_field(paths[1]);
        const auto groups = blaming(listed(paths), [&] { return forward::compare(tested, reference); });
        for (const auto& group : groups) {
            const auto silent = std::count(group.sources.begin(), group.sources.end(), std::nullopt);
            if (silent == 0) continue;
            warn("{} of {} sources are silent in the {} channels ({}) of {}, and are not compared there.", silent,
                 group.sources.size(), name_of(group.type), group.unit, paths[1]);
        }
        if (per_source) {
            print_sources(groups, reference.sources.positions);
        } else {
            print_summary(groups);
        }
    });
}
