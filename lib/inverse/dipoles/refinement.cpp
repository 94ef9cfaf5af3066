#include "inverse/dipoles/refinement.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <utility>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "inverse/dipoles/gauss_newton.hpp"
#include "inverse/local_search.hpp"

namespace headfield::inverse {
namespace {

using units::mm;

constexpr double probe = slope_probe;
constexpr double longest_step = 10 * mm;
constexpr double precision = 0.005 * mm;

/// A step that fails and is shorter than this was lost in the small jumps of a finite-element gain.
constexpr double roughness = 0.3 * mm;

/// A change of the misfit that is lost in the noise: a hundredth of a unit of chi-square, which is a move of a tenth
/// of a standard deviation.
double negligible(const Trial& trial) {
    return 0.01 * trial.misfit / static_cast<double>(trial.residual.size());
}

void simplex_search(const Vec3& start, double side, double tolerance, const std::function<double(const Vec3&)>& cost) {
    search_from(start, {LocalSearch::Rule::simplex, side, 4 * precision, tolerance, 300}, cost);
}

/// The best steps of limited length that a linearisation offers (Levenberg 1944, Marquardt 1963).
class Steps {
public:
    explicit Steps(const Linearisation& local)
        : spectrum_{symmetric_eigen(local.information)}, score_{dense::inner(spectrum_.vectors, local.score)} {}

    bool exist() const { return spectrum_.values[0] > 0 && score_.allFinite(); }
    double full_length() const { return damped(least_damping()).norm(); }

    /// By how much the full step should lower the sum of squares.
    double promise() const { return score_.dot(damped(least_damping())); }

    Eigen::VectorXd within(double length) const {
        double damping = least_damping();
        while (damped(damping).norm() > 1.001 * length) damping *= 1.2;
        return dense::product(spectrum_.vectors, damped(damping));
    }

private:
    double least_damping() const { return 1e-9 * spectrum_.values[0]; }
    Eigen::VectorXd damped(double damping) const {
        return score_.array() / (spectrum_.values.array().max(0) + damping);
    }

    Spectrum<Eigen::VectorXd, Eigen::MatrixXd> spectrum_;
    Eigen::VectorXd score_;
};

/// The topographies at `there` of the moments that the columns of `here` stand for.
forward::Gain aligned(const SourceBasis& there, const SourceBasis& here) {
    Mat3 coefficients = there.to_moment.transpose() * here.to_moment;
    for (int k = 0; k < there.directions; ++k) coefficients.row(k) /= there.to_moment.col(k).squaredNorm();
    return there.columns.lazyProduct(coefficients);
}

Trial with_site(const Target& target, const Trial& trial, Eigen::Index dipole, Site site) {
    Sites sites = trial.sites;
    sites[dipole] = std::move(site);
    return fit_moments(std::move(sites), target);
}

bool same_places(const Trial& a, const Trial& b) {
    return std::ranges::all_of(a.sites, [&](const Site& site) {
        return std::ranges::any_of(b.sites, [&](const Site& s) { return (s.position - site.position).norm() < probe; });
    });
}

}  // namespace

DipoleRefiner::DipoleRefiner(const forward::ForwardModel& model, const Measurement& measurement, Vec3 middle,
                             bool brain_only)
    : model_{model},
      whitener_{measurement.whitener},
      weakest_{weakest_direction(measurement.sensors)},
      middle_{std::move(middle)},
      brain_only_{brain_only} {
    for (const int row : match_names(names_of(channels_of(measurement.sensors)), names_of(model.channels()))) {
        if (row < 0) fail("the forward model lacks a channel of the measurement.");
        rows_.push_back(row);
    }
}

forward::Gain DipoleRefiner::gain(const Vec3& position) const {
    forward::Gain gain = model_.gain(position)(rows_, Eigen::indexing::all);
    if (!gain.allFinite()) fail("the gain at {} is not finite.", describe(position));
    return gain;
}

Sites DipoleRefiner::sites_at(const Points& positions, int directions) const {
    Eigen::MatrixXd gains{std::ssize(rows_), 3 * std::ssize(positions)};
    for (Eigen::Index p = 0; p < std::ssize(positions); ++p) gains.middleCols<3>(3 * p) = gain(positions[p]);
    const Eigen::MatrixXd whitened = dense::product(whitener_, gains);
    Sites sites;
    for (Eigen::Index p = 0; p < std::ssize(positions); ++p) {
        const forward::Gain own = whitened.middleCols<3>(3 * p);
        sites.push_back(
            {positions[p], directions > 0 ? strongest_directions(own, directions) : source_basis(own, weakest_)});
    }
    return sites;
}

bool DipoleRefiner::inside(const Vec3& position) const {
    if (!model_.anatomy().inside_skull(position)) return false;
    if (!brain_only_) return true;
    const Tissue* tissue = model_.anatomy().tissue_at(position);
    return tissue != nullptr && is_brain(tissue->role);
}

bool DipoleRefiner::at_boundary(const Vec3& position) const {
    for (int axis = 0; axis < 3; ++axis) {
        const Vec3 offset = roughness * Vec3::Unit(axis);
        if (!inside(position + offset) || !inside(position - offset)) return true;
    }
    return false;
}

Vec3 DipoleRefiner::clamped_inside(const Vec3& position, const Vec3& anchor) const {
    if (inside(position)) return position;
    Vec3 in = anchor;
    Vec3 out = position;
    // Walking in finds the nearest crossing, which halving from the anchor might skip.
    const Vec3 step = (anchor - position).normalized() * mm;
    while ((out - anchor).norm() > mm && !inside(out + step)) out += step;
    if ((out - anchor).norm() > mm) in = out + step;
    while ((out - in).norm() > precision) {
        const Vec3 half_way = (in + out) / 2;
        (inside(half_way) ? in : out) = half_way;
    }
    // The margin keeps off the surface itself, where a point has no one tissue and a series may not converge.
    const Vec3 clear = in + 0.05 * step;
    return inside(clear) ? clear : in;
}

/// For each dipole and axis, the site a probe ahead and the one behind; or its own, where that is outside the skull.
Sites DipoleRefiner::probes_around(const Trial& trial) const {
    Sites probes;
    for (const Site& site : trial.sites) {
        Points positions;
        for (int k = 0; k < 6; ++k) {
            const Vec3 position = site.position + (k % 2 == 0 ? probe : -probe) * Vec3::Unit(k / 2);
            positions.push_back(model_.anatomy().inside_skull(position) ? position : site.position);
        }
        // The number of directions is held, so that its change does not pass for a slope.
        for (auto& near : sites_at(positions, site.basis.directions)) probes.push_back(std::move(near));
    }
    return probes;
}

Linearisation DipoleRefiner::linearised(const Trial& trial, const Sites& probes) const {
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(whitener_.rows(), 9 * trial.count());
    for (Eigen::Index k = 0; k < 3 * trial.count(); ++k) {
        const Site& ahead = probes[2 * k];
        const Site& behind = probes[2 * k + 1];
        const SourceBasis& own = trial.sites[k / 3].basis;
        const double width = (ahead.position - behind.position).norm();
        if (width > 0) slopes.middleCols<3>(3 * k) = (aligned(ahead.basis, own) - aligned(behind.basis, own)) / width;
    }
    return linearise(trial, slopes);
}

Eigen::MatrixXd DipoleRefiner::information(const Trial& trial) const {
    return linearised(trial, probes_around(trial)).information;
}

/// Outward, at a position against the skull; zero if the wall's direction is unclear.
Vec3 DipoleRefiner::skull_normal(const Vec3& position) const {
    const Vec3 outward = (position - middle_).normalized();
    const auto chord = [&](const Vec3& across) {
        const Vec3 beyond = position + 2 * probe * outward;
        return Vec3{clamped_inside(beyond + probe * across, middle_) -
                    clamped_inside(beyond - probe * across, middle_)};
    };
    const Vec3 across = outward.unitOrthogonal();
    const Vec3 normal = chord(across).cross(chord(outward.cross(across))).normalized();
    return normal.dot(outward) > 0.5 ? normal : Vec3::Zero();
}

/// Lets the dipoles that press against the skull move only along it. Gives its normal at each of those, and else zero.
/// The brain's surface is too folded for this.
Points DipoleRefiner::hold_to_skull(const Trial& trial, Linearisation& local) const {
    Points normals(trial.count(), Vec3::Zero());
    if (brain_only_ || !inside(middle_)) return normals;
    const Steps free{local};
    if (!free.exist()) return normals;
    const Eigen::VectorXd step = free.within(longest_step);
    const double stiffness = 1e3 * local.information.trace();
    for (Eigen::Index d = 0; d < trial.count(); ++d) {
        if (!at_boundary(trial.sites[d].position)) continue;
        const Vec3 normal = skull_normal(trial.sites[d].position);
        if (normal.dot(step.segment<3>(3 * d)) <= 0) continue;
        normals[d] = normal;
        local.information.block<3, 3>(3 * d, 3 * d) += stiffness * normal * normal.transpose();
        local.score.segment<3>(3 * d) -= normal * normal.dot(local.score.segment<3>(3 * d));
    }
    return normals;
}

bool DipoleRefiner::no_probe_is_lower(const Target& target, const Trial& best, const Sites& probes,
                                      const Points& walls) const {
    for (Eigen::Index k = 0; k < std::ssize(probes); ++k) {
        const bool is_outside = probes[k].position == best.sites[k / 6].position;
        if (is_outside && !walls[k / 6].isZero(0)) continue;
        const double rise = with_site(target, best, k / 6, probes[k]).misfit - best.misfit;
        if (rise == 0 || rise < -negligible(best)) return false;
    }
    return true;
}

/// Moves all dipoles together. False if a search may still gain: it ended at a rough boundary, at a jump of the gain,
/// or where the gain is constant. It gives up near a minimum that will not reach the misfit `to_beat`.
bool DipoleRefiner::descend(const Target& target, Trial& best, double to_beat) const {
    Sites probes;
    Points walls;
    std::optional<Steps> steps;
    double length = 0;
    double promise = 0;
    bool is_last = false;
    bool settled = false;
    const auto is_lowest = [&] { return no_probe_is_lower(target, best, probes, walls); };

    const auto linearise_at_best = [&]() -> std::optional<double> {
        probes = probes_around(best);
        auto local = linearised(best, probes);
        walls = hold_to_skull(best, local);
        if (!steps.emplace(local).exist()) return std::nullopt;
        length = steps->full_length();
        promise = steps->promise() / target.samples.squaredNorm();
        settled = length < longest_step && best.misfit - 4 * promise > to_beat;
        if (settled) return std::nullopt;
        // The last step is taken too, since its slopes are paid for.
        settled = is_last = (length < precision || promise < negligible(best)) && is_lowest();
        return length < precision ? std::nullopt : std::optional{length};
    };
    const auto try_step = [&](double reach) {
        const Eigen::VectorXd step = steps->within(reach);
        Points moved;
        for (Eigen::Index d = 0; d < best.count(); ++d) {
            const Vec3& here = best.sites[d].position;
            const Vec3 aim = here + step.segment<3>(3 * d) + roughness * walls[d];
            moved.push_back(clamped_inside(aim, inside(middle_) ? middle_ : here));
        }
        auto trial = fit_moments(sites_at(moved), target);
        const bool is_better = trial.misfit < best.misfit;
        if (is_better) best = std::move(trial);
        if (is_last) return StepOutcome::finished;
        if (is_better) return StepOutcome::better;
        if (reach >= std::max(std::min(length, longest_step) / 16, precision)) return StepOutcome::worse;
        settled = (length < roughness || promise < 10 * negligible(best)) && is_lowest();
        return StepOutcome::finished;
    };
    gauss_newton(30 * best.count(), longest_step, linearise_at_best, try_step);
    return settled;
}

/// Moves one dipole, and needs no slopes. A point outside counts as the one where it re-enters, plus a penalty, so the
/// simplex slides along the boundary instead of collapsing against it.
void DipoleRefiner::search(const Target& target, Trial& best, Eigen::Index dipole) const {
    const Vec3 anchor = inside(middle_) ? middle_ : best.sites[dipole].position;
    const auto cost = [&](const Vec3& position) {
        const Vec3 allowed = clamped_inside(position, anchor);
        auto trial = with_site(target, best, dipole, std::move(sites_at({allowed}).front()));
        const double excess = (allowed - position).norm() / (100 * mm);
        const double penalised = trial.misfit + excess * excess;
        if (trial.misfit < best.misfit) best = std::move(trial);
        return penalised;
    };
    // A simplex that shrinks onto a plateau stops there, so one that has travelled starts afresh, facing the other way.
    for (const double side : {4 * probe, -4 * probe, 2 * probe}) {
        const Vec3 start = best.sites[dipole].position;
        simplex_search(start, side, negligible(best), cost);
        if ((best.sites[dipole].position - start).norm() < probe) break;
    }
}

Trial DipoleRefiner::refine(const Target& target, const std::vector<Points>& starts) const {
    struct End {
        Trial trial;
        bool settled;
    };
    std::vector<End> ends;
    double lowest = 1;
    for (const auto& start : starts) {
        Trial trial = fit_moments(sites_at(start), target);
        const bool settled = descend(target, trial, trial.count() == 1 ? lowest : 1);
        lowest = std::min(lowest, trial.misfit);
        ends.push_back({std::move(trial), settled});
    }
    const auto misfit = [](const End& end) { return end.trial.misfit; };
    std::ranges::stable_sort(ends, {}, misfit);

    // The search costs many descents and adds little, so it is spared where it could not win or would repeat itself.
    const Trial leader = ends.front().trial;
    for (std::size_t e = 0; e < ends.size(); ++e) {
        auto& [trial, settled] = ends[e];
        const bool could_win = trial.count() == 1 ? 1 - trial.misfit >= 0.9 * (1 - leader.misfit) : e < 2;
        if (settled || !could_win || (e > 0 && same_places(trial, leader))) continue;
        for (Eigen::Index d = 0; d < trial.count(); ++d) search(target, trial, d);
        if (trial.count() > 1) descend(target, trial);
    }
    Trial best = std::move(std::ranges::min_element(ends, {}, misfit)->trial);

    // A position on the boundary itself could be rounded to one outside when it is printed.
    for (Eigen::Index d = 0; d < best.count(); ++d) {
        const Vec3 here = best.sites[d].position;
        const Vec3 inward = 4 * precision * (middle_ - here).normalized();
        if (inside(here - inward) || !inside(here + inward)) continue;
        best = with_site(target, best, d, std::move(sites_at({here + inward}).front()));
    }
    return best;
}

}  // namespace headfield::inverse
