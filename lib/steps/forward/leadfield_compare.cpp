#include "steps/forward/leadfield_compare.hpp"

#include <algorithm>
#include <cmath>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "forward/comparison.hpp"
#include "store/lead_field.hpp"

namespace headfield::steps {
namespace {

const std::vector<std::string> measure_names{"rdm", "mag", "lnmag", "abs_lnmag", "re", "cc"};

std::vector<double> measures(const forward::Difference& d) {
    return {d.rdm, d.mag, d.ln_mag, std::abs(d.ln_mag), d.re, d.cc};
}

std::string differences_by_source(const std::vector<forward::GroupComparison>& groups, const Points& positions) {
    std::vector<std::string> header{"type", "unit", "source", "x_mm", "y_mm", "z_mm"};
    header.insert(header.end(), measure_names.begin(), measure_names.end());
    auto table = table_row(header);
    for (const auto& group : groups) {
        for (std::size_t s = 0; s < positions.size(); ++s) {
            std::vector<std::string> row{name_of(group.type), group.unit, std::to_string(s + 1)};
            for (const double x : positions[s]) row.push_back(fixed(x / units::mm, 2));
            if (const auto& difference = group.sources[s]) {
                for (const double value : measures(*difference)) row.push_back(general(value));
            }
            row.resize(header.size(), "nan");
            table += table_row(row);
        }
    }
    return table;
}

std::string summary_of_differences(const std::vector<forward::GroupComparison>& groups) {
    auto table = table_row({"type", "unit", "measure", "median", "p95", "max", "min", "channels", "sources", "silent"});
    for (const auto& group : groups) {
        for (std::size_t m = 0; m < measure_names.size(); ++m) {
            std::vector<double> values;
            for (const auto& difference : group.sources) {
                if (difference) values.push_back(measures(*difference)[m]);
            }
            std::vector<std::string> row{name_of(group.type), group.unit, measure_names[m]};
            const bool none = values.empty();
            for (const double part : {0.5, 0.95}) row.push_back(none ? "nan" : general(quantile(values, part)));
            row.push_back(none ? "nan" : general(*std::max_element(values.begin(), values.end())));
            row.push_back(none ? "nan" : general(*std::min_element(values.begin(), values.end())));
            row.push_back(std::to_string(group.channels));
            row.push_back(std::to_string(values.size()));
            row.push_back(std::to_string(group.sources.size() - values.size()));
            table += table_row(row);
        }
    }
    return table;
}

}  // namespace

std::string perform(const ComparisonSettings& settings) {
    const auto tested = store::read_lead_field(settings.tested);
    const auto reference = store::read_lead_field(settings.reference);
    const auto groups =
        blaming(listed({settings.tested, settings.reference}), [&] { return forward::compare(tested, reference); });
    for (const auto& group : groups) {
        const auto silent = std::count(group.sources.begin(), group.sources.end(), std::nullopt);
        if (silent == 0) continue;
        warn("{} of {} sources are silent in the {} channels ({}) of {}, and are not compared there.", silent,
             group.sources.size(), name_of(group.type), group.unit, settings.reference);
    }
    return settings.per_source ? differences_by_source(groups, reference.sources.positions)
                               : summary_of_differences(groups);
}

}  // namespace headfield::steps
