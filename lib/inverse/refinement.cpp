#include "inverse/refinement.hpp"

#include <nlopt.h>

#include <algorithm>
#include <exception>
#include <functional>
#include <memory>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield::inverse {
namespace {

using units::mm;

/// A finite-element gain jumps a little from one patch of nodes to the next, so slopes are taken over an element's
/// width. Central differences keep the bias of so wide a step small.
constexpr double probe = 1.5 * mm;
constexpr double longest_step = 10 * mm;
constexpr double precision = 0.005 * mm;

/// A step that fails and is shorter than this was lost in those jumps.
constexpr double roughness = 0.3 * mm;

/// Nelder and Mead's simplex search, from NLopt. `cost` keeps the best point that it sees.
void simplex_search(Vec3 start, double side, const std::function<double(const Vec3&)>& cost) {
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> search{nlopt_create(NLOPT_LN_NELDERMEAD, 3),
                                                                        nlopt_destroy};
    struct Call {
        const std::function<double(const Vec3&)>& cost;
        nlopt_opt search;
        std::exception_ptr error;
    } call{cost, search.get(), nullptr};
    // An exception must not cross NLopt's C frames.
    const auto objective = [](unsigned /*size*/, const double* x, double* /*gradient*/, void* data) {
        auto& context = *static_cast<Call*>(data);
        try {
            return context.cost(Vec3::Map(x));
        } catch (...) {
            context.error = std::current_exception();
            nlopt_force_stop(context.search);
            return 0.0;
        }
    };
    nlopt_set_min_objective(search.get(), objective, &call);
    nlopt_set_initial_step1(search.get(), side);
    nlopt_set_xtol_abs1(search.get(), 4 * precision);
    nlopt_set_maxeval(search.get(), 300);
    double least = 0;
    const auto status = nlopt_optimize(search.get(), start.data(), &least);
    if (call.error) std::rethrow_exception(call.error);
    if (status < 0 && status != NLOPT_ROUNDOFF_LIMITED) fail("NLopt failed with code {}.", static_cast<int>(status));
}

}  // namespace

/// The best moment at one position.
struct DipoleRefiner::Trial {
    Dipole dipole;
    int directions;
    Eigen::VectorXd residual;
    double misfit;
};

DipoleRefiner::DipoleRefiner(const forward::ForwardModel& model, const Measurement& measurement, Vec3 middle)
    : model_{model},
      whitener_{measurement.whitener},
      weakest_{weakest_direction(measurement.sensors)},
      middle_{std::move(middle)} {
    for (const int row : match_names(names_of(channels_of(measurement.sensors)), names_of(model.channels()))) {
        if (row < 0) fail("the forward model lacks a channel of the measurement.");
        rows_.push_back(row);
    }
}

forward::Gain DipoleRefiner::gain(const Vec3& position) const {
    forward::Gain gain = model_.gain(position)(rows_, Eigen::all);
    if (!gain.allFinite()) fail("the gain at {} is not finite.", describe(position));
    return gain;
}

DipoleRefiner::Trial DipoleRefiner::attempt(const Eigen::VectorXd& sample, const Vec3& position, int directions) const {
    const auto raw = gain(position);
    forward::Gain whitened{whitener_.rows(), 3};
    // Three products with a vector beat one with so narrow a matrix, which would copy the whitener first.
    for (int axis = 0; axis < 3; ++axis) whitened.col(axis).noalias() = whitener_ * raw.col(axis);
    const auto basis = directions > 0 ? strongest_directions(whitened, directions) : source_basis(whitened, weakest_);
    const Vec3 coefficients = basis.columns.transpose() * sample;
    const Eigen::VectorXd residual = (sample - basis.columns * coefficients) / sample.norm();
    return {{position, basis.to_moment * coefficients}, basis.directions, residual, residual.squaredNorm()};
}

bool DipoleRefiner::inside(const Vec3& position) const {
    return model_.anatomy().inside_skull(position);
}

Vec3 DipoleRefiner::pulled_inside(const Vec3& position, const Vec3& anchor) const {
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

/// Gauss-Newton on the position, with the moment solved for at each (Golub and Pereyra 1973). False if it ended
/// anywhere but at a smooth minimum: at the skull, at a jump of the gain, or where the gain is constant.
bool DipoleRefiner::descend(const Eigen::VectorXd& sample, Trial& best) const {
    for (int iteration = 0; iteration < 30; ++iteration) {
        const Vec3 here = best.dipole.position;
        Eigen::MatrixX3d slopes{sample.size(), 3};
        bool is_lowest = true;
        for (int axis = 0; axis < 3; ++axis) {
            const Vec3 offset = probe * Vec3::Unit(axis);
            const bool has_ahead = inside(here + offset);
            const bool has_behind = inside(here - offset);
            // The number of directions is held, so that its change does not pass for a slope.
            const Trial ahead = has_ahead ? attempt(sample, here + offset, best.directions) : best;
            const Trial behind = has_behind ? attempt(sample, here - offset, best.directions) : best;
            slopes.col(axis) = (ahead.residual - behind.residual) / (has_ahead && has_behind ? 2 * probe : probe);
            is_lowest = is_lowest && ahead.misfit > best.misfit && behind.misfit > best.misfit;
        }
        const Eigen::MatrixXd solution =
            solve_positive(slopes.transpose() * slopes, -slopes.transpose() * best.residual);
        if (solution.size() == 0 || !solution.allFinite()) return false;
        const double length = solution.norm();
        if (length < precision) return is_lowest;

        Vec3 step = solution * std::min(1.0, longest_step / length);
        for (;; step /= 2) {
            if (inside(here + step)) {
                if (auto trial = attempt(sample, here + step); trial.misfit < best.misfit) {
                    best = std::move(trial);
                    break;
                }
            }
            if (step.norm() < std::max(length / 16, precision)) return is_lowest && length < roughness;
        }
    }
    return false;
}

/// Needs no slopes. A point outside counts as the one where it re-enters, plus a penalty, so the simplex slides along
/// the skull instead of collapsing against it.
void DipoleRefiner::search(const Eigen::VectorXd& sample, Trial& best) const {
    const Vec3 anchor = inside(middle_) ? middle_ : best.dipole.position;
    const auto cost = [&](const Vec3& position) {
        auto trial = attempt(sample, pulled_inside(position, anchor));
        const double excess = (trial.dipole.position - position).norm() / (100 * mm);
        const double penalised = trial.misfit + excess * excess;
        if (trial.misfit < best.misfit) best = std::move(trial);
        return penalised;
    };
    // A simplex that shrinks onto a plateau stops there, so one that has travelled starts afresh, facing the other way.
    for (const double side : {4 * probe, -4 * probe, 2 * probe}) {
        const Vec3 start = best.dipole.position;
        simplex_search(start, side, cost);
        if ((best.dipole.position - start).norm() < probe) break;
    }
}

RefinedDipole DipoleRefiner::refine(const Eigen::VectorXd& sample, const Points& starts) const {
    std::vector<Trial> ends;
    std::vector<bool> settled;
    for (const auto& start : starts) settled.push_back(descend(sample, ends.emplace_back(attempt(sample, start))));
    const auto lowest = [&] {
        return std::min_element(ends.begin(), ends.end(), [](auto& a, auto& b) { return a.misfit < b.misfit; });
    };
    // The search costs many descents and adds little, so it is spared where it could not win.
    for (std::size_t e = 0; e < ends.size(); ++e) {
        if (!settled[e] && 1 - ends[e].misfit >= 0.9 * (1 - lowest()->misfit)) search(sample, ends[e]);
    }
    const Trial& best = *lowest();
    bool at_skull = false;
    for (int axis = 0; axis < 3; ++axis) {
        const Vec3 offset = roughness * Vec3::Unit(axis);
        at_skull = at_skull || !inside(best.dipole.position + offset) || !inside(best.dipole.position - offset);
    }
    return {best.dipole, best.misfit, at_skull};
}

}  // namespace headfield::inverse
