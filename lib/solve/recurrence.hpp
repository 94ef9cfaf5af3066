#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "solve/kernels/kernels.hpp"

namespace headfield::solve {

struct Stopping {
    double tolerance;  ///< the error's energy norm relative to the solution's, as the preconditioner estimates it
    int max_iterations = 500;
    /// For BlockSolver: by what factor one right-hand side may miss the tolerance. They count through the batches.
    std::vector<float> leeway = {};
};

/// The scalars of preconditioned conjugate gradients. A lane stops on its own, so its result does not depend on the
/// others in its batch.
class Recurrence {
public:
    Recurrence(const Stopping& stopping, std::ptrdiff_t size, int batch = 0);

    /// Takes r . z, and sets beta. False once every lane has converged; fails if one does not.
    bool turn(const LaneSums& rz);

    /// Takes p . A p and the sum of r, and sets the next update.
    void step(const LaneSums& pq, const LaneSums& sum);

    const Update& update() const { return update_; }
    const Lanes& beta() const { return beta_; }
    int iterations() const { return iterations_; }

private:
    LaneSums tolerances_{};
    int max_iterations_;
    std::ptrdiff_t size_;
    int iterations_ = 0;
    Update update_{};
    Lanes beta_{};
    LaneSums first_{};
    LaneSums latest_{};
    std::array<bool, lane_count> done_{};
};

template <class Row>
void scale_lanes(std::span<Row> rows, const Row factors) {
    for (Row& row : rows) {
        for (std::size_t lane = 0; lane < row.size(); ++lane) row[lane] *= factors[lane];
    }
}

/// Brings each lane's largest value near 1, since squares of magnetic loads would underflow. Returns the undoing
/// factors. They are powers of two, so no digit changes.
template <class Row>
Row normalise_lanes(std::span<Row> rows) {
    Row largest{};
    for (const Row& row : rows) {
        for (std::size_t lane = 0; lane < row.size(); ++lane)
            largest[lane] = std::max(largest[lane], std::abs(row[lane]));
    }
    Row factors{};
    for (std::size_t lane = 0; lane < factors.size(); ++lane) {
        largest[lane] = largest[lane] > 0 ? std::ldexp(1.0F, std::ilogb(largest[lane])) : 1;
        factors[lane] = 1 / largest[lane];
    }
    scale_lanes(rows, factors);
    return largest;
}

}  // namespace headfield::solve
