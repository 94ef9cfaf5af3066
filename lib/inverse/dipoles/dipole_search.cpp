#include "inverse/dipoles/dipole_search.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "inverse/overlap.hpp"
#include "inverse/peaks.hpp"

namespace headfield::inverse {
namespace {

/// Refinement adds little to one dipole's goodness on the grid, so only peaks near the best can overtake it.
constexpr double rival_share = 0.8;
constexpr int starts_for_one = 3;
constexpr int starts_for_several = 8;
constexpr int most_sweeps = 8;

Eigen::Index highest(const Eigen::VectorXd& values) {
    Eigen::Index place = 0;
    values.maxCoeff(&place);
    return place;
}

Eigen::VectorXd distances_to(const Points& positions, const Vec3& point) {
    return (Eigen::Matrix3Xd::Map(positions.front().data(), 3, std::ssize(positions)).colwise() - point)
        .colwise()
        .norm();
}

}  // namespace

DipoleSearch::DipoleSearch(const SourceSpace& sources, const SourceBases& bases, const DipoleRefiner& refiner,
                           const FitSettings& settings)
    : positions_{sources.positions},
      bases_{bases},
      refiner_{refiner},
      settings_{settings},
      peak_radius_{peak_radius(sources)} {}

Rows DipoleSearch::seeds(const Eigen::VectorXd& power) const {
    require_not_silent(power);
    if (settings_.count == 1 && !settings_.starts) {
        return local_peaks(positions_, power, peak_radius_, starts_for_one, rival_share * power.maxCoeff());
    }
    // One dipole's peaks may all lie between the true sources, so half of the starts are spread through the head.
    const auto wanted = std::min<Eigen::Index>(settings_.starts.value_or(starts_for_several), power.size());
    Rows seeds = local_peaks(positions_, power, peak_radius_, (wanted + 1) / 2);
    Eigen::VectorXd gaps = Eigen::VectorXd::Constant(power.size(), std::numeric_limits<double>::infinity());
    for (Eigen::Index k = 0; k < wanted; ++k) {
        if (k == std::ssize(seeds)) seeds.push_back(highest(gaps));
        gaps = gaps.cwiseMin(distances_to(positions_, positions_[seeds[k]]));
    }
    return seeds;
}

/// Adds the missing dipoles one by one, then moves each in turn to the source that best completes the others (Ziskind
/// and Wax 1988). All may rotate here, which frees synchronous sources from each other's first guesses.
Rows DipoleSearch::settled_on_sources(const Target& target, Rows chosen) const {
    const Eigen::Index count = settings_.count;
    if (count == 1) return chosen;
    const Eigen::MatrixXd leading = target.samples.leftCols(std::min(target.samples.cols(), 3 * count));
    Eigen::Index unmoved = 0;
    for (Eigen::Index step = std::ssize(chosen); step < most_sweeps * count && unmoved < count; ++step) {
        const auto dipole = step % count;
        if (dipole == std::ssize(chosen)) chosen.push_back(-1);
        Eigen::MatrixXd others = Eigen::MatrixXd::Zero(leading.rows(), 3 * count);
        for (Eigen::Index d = 0; d < std::ssize(chosen); ++d) {
            if (d != dipole) others.middleCols<3>(3 * d) = bases_.of(chosen[d]);
        }
        const auto source = highest(total_overlaps(bases_, {remainder_of(leading, orthonormal_span(others))}));
        unmoved = source == chosen[dipole] ? unmoved + 1 : 1;
        chosen[dipole] = source;
    }
    std::ranges::sort(chosen);
    return chosen;
}

Trial DipoleSearch::trial_on_sources(const Target& target, const Rows& chosen) const {
    Sites sites;
    for (const auto s : chosen) {
        const auto directions = (bases_.to_moment[s].colwise().squaredNorm().array() > 0).count();
        sites.push_back({positions_[s], {bases_.of(s), bases_.to_moment[s], static_cast<int>(directions)}});
    }
    return fit_moments(std::move(sites), target);
}

Eigen::Index DipoleSearch::best_replacement(const Target& target, const Trial& trial, Eigen::Index dipole) const {
    const Remainder rest = remainder_of(target.samples, span_of(trial, dipole));
    return target.fixed ? highest(overlaps_with(bases_, rest).largest) : highest(total_overlaps(bases_, {rest}));
}

Trial DipoleSearch::best_on_sources(const Target& target, std::vector<Rows> starts) const {
    if (settings_.count > 1) {
        // Moving one dipole at a time stalls where two must move together, as they can between the sources.
        Rows nearest;
        for (const Site& site : best_anywhere(target, starts).sites) {
            nearest.push_back(highest(-distances_to(positions_, site.position)));
        }
        starts.push_back(nearest);
        starts.push_back(settled_on_sources(target, nearest));
    }
    Rows chosen =
        std::ranges::min(starts, {}, [&](const Rows& start) { return trial_on_sources(target, start).misfit; });
    Trial best = trial_on_sources(target, chosen);
    // One dipole that may rotate is at its best source already.
    if (settings_.count == 1 && !target.fixed) return best;
    for (Eigen::Index d = 0, unmoved = 0; unmoved < best.count(); d = (d + 1) % best.count()) {
        Rows other = chosen;
        other[d] = best_replacement(target, best, d);
        ++unmoved;
        if (auto trial = trial_on_sources(target, other); trial.misfit < best.misfit) {
            best = std::move(trial);
            chosen = other;
            unmoved = 0;
        }
    }
    return best;
}

Trial DipoleSearch::best_anywhere(const Target& target, const std::vector<Rows>& starts) const {
    std::vector<Points> places;
    places.reserve(starts.size());
    for (const Rows& start : starts) places.push_back(picked(positions_, start));
    Trial best = refiner_.refine(target, places);
    // On the grid, a weak dipole may be spent on mending a strong one's offset. Once that is gone it looks again.
    for (Eigen::Index d = 0; d < best.count() && (best.count() > 1 || target.fixed); ++d) {
        Points start;
        for (const Site& site : best.sites) start.push_back(site.position);
        start[d] = positions_[best_replacement(target, best, d)];
        if ((start[d] - best.sites[d].position).norm() < peak_radius_) continue;
        if (auto trial = refiner_.refine(target, {start}); trial.misfit < best.misfit) best = std::move(trial);
    }
    return best;
}

Trial DipoleSearch::best_fit(const Target& target, const Rows& seeds) const {
    std::vector<Rows> starts;
    for (const auto seed : seeds) {
        Rows start = settled_on_sources(target, {seed});
        if (std::ranges::find(starts, start) == starts.end()) starts.push_back(std::move(start));
    }
    return settings_.region == Region::cortex ? best_on_sources(target, starts) : best_anywhere(target, starts);
}

}  // namespace headfield::inverse
