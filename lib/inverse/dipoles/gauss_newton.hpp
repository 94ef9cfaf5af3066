#pragma once

#include <algorithm>
#include <optional>

#include "core/units.hpp"

// The Gauss-Newton iteration of every dipole fit. It moves the positions alone, and the moments are solved for at
// each (Golub and Pereyra 1973).
namespace headfield::inverse {

/// A finite-element gain jumps a little from one patch of nodes to the next, so slopes are taken over an element's
/// width each way. Central differences keep the bias of so wide a step small.
inline constexpr double slope_probe = 1.5 * units::mm;

enum class StepOutcome { better, worse, finished };

/// Repeats until a step finishes the fit, or `linearise` gives nothing.
///     linearise()       solves J^T J d = -J^T r at the best positions so far, and gives |d|
///     try_step(reach)   moves by at most `reach` along d, and keeps the positions if the residual r is then smaller
/// The reach starts at |d|, or at `longest_step` if that is less, and is halved while the step is worse.
template <class Linearise, class TryStep>
void gauss_newton(Eigen::Index most_iterations, double longest_step, const Linearise& linearise,
                  const TryStep& try_step) {
    for (Eigen::Index iteration = 0; iteration < most_iterations; ++iteration) {
        const std::optional<double> length = linearise();
        if (!length) return;
        StepOutcome outcome = StepOutcome::worse;
        for (double reach = std::min(*length, longest_step); outcome == StepOutcome::worse; reach /= 2)
            outcome = try_step(reach);
        if (outcome == StepOutcome::finished) return;
    }
}

}  // namespace headfield::inverse
