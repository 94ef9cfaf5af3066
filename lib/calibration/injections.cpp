#include "calibration/injections.hpp"

#include <set>

#include "calibration/evoked.hpp"
#include "core/diagnostics.hpp"

namespace headfield::calibration {
namespace {

Eigen::VectorXd predicted(const MatchedInjection& injection, const Eigen::MatrixXd& impedances) {
    const Eigen::VectorXd all = injection.current * (impedances.col(injection.source) - impedances.col(injection.sink));
    const Eigen::VectorXd read = all(injection.rows);
    return read.array() - read.mean();
}

void check_size(const std::vector<MatchedInjection>& injections, const Eigen::MatrixXd& impedances) {
    double both = 0;
    double modelled = 0;
    for (const auto& injection : injections) {
        const Eigen::VectorXd expected = predicted(injection, impedances);
        both += expected.dot(injection.potentials);
        modelled += expected.squaredNorm();
    }
    const double ratio = both / modelled;
    if (ratio < 0)
        refuse("the potentials are lowest near the source of the current. Swap the columns source and sink.");
    if (ratio > 0.1 && ratio < 10) return;
    refuse("the potentials are {:.2g} times what this head would give. Check their unit, and the current's.", ratio);
}

}  // namespace

std::vector<MatchedInjection> match_injections(const std::vector<Injection>& injections, const Channels& channels) {
    const auto known = names_of(channels);
    std::set<std::string> unknown;
    std::vector<MatchedInjection> matched;
    for (const auto& [source, sink, current, names, potentials] : injections) {
        const auto pair = match_names({source, sink}, known);
        if (pair[0] < 0 || pair[1] < 0) {
            refuse("'{}' carries a current, but is none of the electrodes ({}). Give them the same names.",
                   pair[0] < 0 ? source : sink, listed(known, 3));
        }
        if (pair[0] == pair[1]) refuse("'{}' is both source and sink of a current. Name two electrodes.", source);
        const auto places = match_names(names, known);
        Rows rows;
        std::vector<double> values;
        for (std::size_t k = 0; k < places.size(); ++k) {
            if (places[k] < 0) unknown.insert(names[k]);
            if (places[k] < 0 || places[k] == pair[0] || places[k] == pair[1]) continue;
            rows.push_back(places[k]);
            values.push_back(potentials[k]);
        }
        if (rows.size() < 2) {
            refuse(
                "the current from '{}' to '{}' is measured at under two other electrodes. Name the columns as the "
                "sensors are named.",
                source, sink);
        }
        const auto read = Eigen::VectorXd::Map(values.data(), std::ssize(values));
        matched.push_back({pair[0], pair[1], current, rows, read.array() - read.mean()});
    }
    if (!unknown.empty())
        note("left out, as the sensors lack them: {}", listed(std::vector(unknown.begin(), unknown.end()), 4));
    return matched;
}

Evidence injection_evidence(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                            std::vector<MatchedInjection> injections) {
    check_size(injections, family.impedances(middle_of(parameters)));
    double freedom = 0;
    double power = 0;
    for (const auto& injection : injections) {
        freedom += static_cast<double>(injection.rows.size() - 1);
        power += injection.potentials.squaredNorm();
    }
    return {Route::injection, freedom, [&family, power, injections = std::move(injections)](const Factors& factors) {
                const Eigen::MatrixXd impedances = family.impedances(factors);
                double left = 0;
                for (const auto& injection : injections)
                    left += (injection.potentials - predicted(injection, impedances)).squaredNorm();
                return Explanation{left / power};
            }};
}

}  // namespace headfield::calibration
