#include "calibration/evoked.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "core/parallel.hpp"
#include "core/progress.hpp"

namespace headfield::calibration {
namespace {

/// The middle, and four more values along each range.
std::vector<Factors> coarse_factors(const std::vector<Parameter>& parameters) {
    std::vector<Factors> all{middle_of(parameters)};
    for (Eigen::Index p = 0; p < std::ssize(parameters); ++p) {
        for (const double share : {0.0, 0.25, 0.75, 1.0}) {
            all.push_back(all.front());
            all.back()[p] = parameters[p].least * std::pow(parameters[p].most / parameters[p].least, share);
        }
    }
    return all;
}

/// The sources that are among the best at any of the coarse factors, of which `misfits` has a column each.
Rows shortlist(const Eigen::MatrixXd& misfits) {
    const Eigen::Index kept = std::min<Eigen::Index>(20, misfits.rows());
    std::set<Eigen::Index> chosen;
    Rows order(misfits.rows());
    for (Eigen::Index f = 0; f < misfits.cols(); ++f) {
        std::iota(order.begin(), order.end(), 0);
        std::ranges::partial_sort(order, order.begin() + kept, {}, [&](auto s) { return std::pair{misfits(s, f), s}; });
        chosen.insert(order.begin(), order.begin() + kept);
    }
    return {chosen.begin(), chosen.end()};
}

Evidence on_cortex(const forward::ModelFamily& family, const Pattern& pattern, Points positions, Points normals) {
    auto gains = family.gains_of(positions);
    return {Route::cortex, static_cast<double>(pattern.rank() - 1),
            [pattern, gains = std::move(gains), positions = std::move(positions),
             normals = std::move(normals)](const Factors& factors) {
                Eigen::Index best = 0;
                const double misfit = pattern.misfits(gains(factors), normals).minCoeff(&best);
                return Explanation{misfit, positions[best], normals[best]};
            }};
}

}  // namespace

Route route_for(const inverse::Measurement& measurement, const SourceSpace& sources) {
    const auto& sensors = measurement.sensors.sensors;
    const auto coils =
        std::ranges::count_if(sensors, [](const Sensor& s) { return s.channel.type == SensorType::meg; });
    if (coils == std::ssize(sensors)) refuse("MEG alone barely depends on conductivities. Use EEG as well.");
    if (coils > 0) return Route::meg;
    return sources.normals.empty() ? Route::unconstrained : Route::cortex;
}

Factors middle_of(const std::vector<Parameter>& parameters) {
    Factors middle{std::ssize(parameters)};
    for (Eigen::Index p = 0; p < middle.size(); ++p) middle[p] = std::sqrt(parameters[p].least * parameters[p].most);
    return middle;
}

Eigen::MatrixXd scan_sources(const forward::ModelFamily& family, const SourceSpace& sources,
                             const std::vector<Pattern>& patterns, const std::vector<bool>& fixed,
                             const std::vector<Factors>& factors) {
    Eigen::MatrixXd misfits{std::ssize(sources.positions), std::ssize(patterns) * std::ssize(factors)};
    Progress progress{"scanning the sources", sources.positions.size()};
    parallel_chunks(misfits.rows(), 256, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const auto part = [&](const Points& all) { return Points{all.begin() + begin, all.begin() + end}; };
        const auto gains_at = family.gains_of(part(sources.positions));
        for (Eigen::Index f = 0; f < std::ssize(factors); ++f) {
            const Eigen::MatrixXd gains = gains_at(factors[f]);
            for (Eigen::Index p = 0; p < std::ssize(patterns); ++p) {
                misfits.col(p * std::ssize(factors) + f).segment(begin, end - begin) =
                    patterns[p].misfits(gains, fixed[p] ? part(sources.normals) : Points{});
            }
        }
        progress.advance(end - begin);
    });
    return misfits;
}

std::vector<Evidence> evoked_evidence(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                                      const SourceSpace& sources,
                                      const std::vector<inverse::Measurement>& measurements) {
    std::vector<Pattern> patterns;
    std::vector<bool> fixed;
    for (const auto& measurement : measurements) {
        patterns.emplace_back(measurement);
        fixed.push_back(route_for(measurement, sources) == Route::cortex);
    }
    // A free dipole needs only a start, for which one set of factors will do.
    const auto factors =
        std::ranges::count(fixed, true) > 0 ? coarse_factors(parameters) : std::vector{middle_of(parameters)};
    const Eigen::MatrixXd misfits = scan_sources(family, sources, patterns, fixed, factors);

    std::vector<Evidence> all;
    for (Eigen::Index p = 0; p < std::ssize(patterns); ++p) {
        const Pattern& pattern = patterns[p];
        const Eigen::MatrixXd own = misfits.middleCols(p * std::ssize(factors), std::ssize(factors));
        if (fixed[p]) {
            const Rows chosen = shortlist(own);
            all.push_back(
                on_cortex(family, pattern, picked(sources.positions, chosen), picked(sources.normals, chosen)));
            continue;
        }
        Eigen::Index best = 0;
        own.col(0).minCoeff(&best);
        const Vec3 start = pattern.fit(*family.at(factors.front()), sources.positions[best]).position;
        all.push_back({route_for(measurements[p], sources), static_cast<double>(pattern.rank() - 6),
                       [&family, pattern, start](const Factors& at) {
                           const auto fit = pattern.fit(*family.at(at), start);
                           return Explanation{fit.misfit, fit.position, fit.orientation};
                       }});
    }
    return all;
}

}  // namespace headfield::calibration
