#include "solve/recurrence.hpp"

#include "core/error.hpp"

namespace headfield::solve {

Recurrence::Recurrence(const Stopping& stopping, std::ptrdiff_t size, int batch)
    : max_iterations_{stopping.max_iterations}, size_{size} {
    for (std::size_t lane = 0; lane < lane_count; ++lane) {
        const std::size_t number = std::size_t{lane_count} * batch + lane;
        tolerances_[lane] = stopping.tolerance * (number < stopping.leeway.size() ? stopping.leeway[number] : 1);
    }
}

bool Recurrence::turn(const LaneSums& rz) {
    if (iterations_ == 0) first_ = rz;
    double worst = 0;
    for (int lane = 0; lane < lane_count; ++lane) {
        if (!std::isfinite(rz[lane])) fail("the solver broke down after {} iterations.", iterations_);
        const double error = first_[lane] != 0 ? std::sqrt(std::abs(rz[lane] / first_[lane])) : 0;
        done_[lane] = done_[lane] || error <= tolerances_[lane];
        if (!done_[lane]) worst = std::max(worst, error);
        beta_[lane] = done_[lane] || iterations_ == 0 ? 0 : static_cast<float>(rz[lane] / latest_[lane]);
    }
    if (worst > 0 && iterations_ == max_iterations_) {
        fail(
            "the solver reached {:.1e} in {} iterations, not the tolerance {:.1e}. Check the mesh's quality and the "
            "conductivities.",
            worst, iterations_, std::ranges::min(tolerances_));
    }
    latest_ = rz;
    return worst > 0;
}

void Recurrence::step(const LaneSums& pq, const LaneSums& sum) {
    for (int lane = 0; lane < lane_count; ++lane) {
        update_.alpha[lane] = done_[lane] ? 0 : static_cast<float>(latest_[lane] / pq[lane]);
        // Rounding leaves the residual a net current, which no step can remove and on which the iteration diverges.
        update_.mean[lane] = static_cast<float>(sum[lane] / static_cast<double>(size_));
    }
    ++iterations_;
}

}  // namespace headfield::solve
