#pragma once

#include <Eigen/Core>
#include <vector>

#include "inverse/dipoles/dipole_trial.hpp"

namespace headfield::inverse {

/// Moves dipoles off the grid to the nearest minimum of the misfit, inside the skull or inside the brain. Threads may
/// share one.
class DipoleRefiner {
public:
    /// `model` and `measurement` must outlive it. `middle` is a point deep in the brain.
    DipoleRefiner(const forward::ForwardModel& model, const Measurement& measurement, Vec3 middle, bool brain_only);

    /// The gain on the measurement's channels, neither projected nor whitened.
    forward::Gain gain(const Vec3& position) const;

    /// Each keeps so many of its strongest `directions`, or by default all that are not too weak.
    Sites sites_at(const Points& positions, int directions = 0) const;

    /// The best of the minima reached. There is a start, and each has a position inside for every dipole.
    Trial refine(const Target& target, const std::vector<Points>& starts) const;

    /// As in Linearisation.
    Eigen::MatrixXd information(const Trial& trial) const;

    /// Whether a dipole lies against the boundary, which may have held it back.
    bool at_boundary(const Vec3& position) const;

private:
    bool inside(const Vec3& position) const;
    Vec3 clamped_inside(const Vec3& position, const Vec3& anchor) const;
    Sites probes_around(const Trial& trial) const;
    Linearisation linearised(const Trial& trial, const Sites& probes) const;
    Vec3 skull_normal(const Vec3& position) const;
    Points hold_to_skull(const Trial& trial, Linearisation& local) const;
    bool no_probe_is_lower(const Target& target, const Trial& best, const Sites& probes, const Points& walls) const;
    bool descend(const Target& target, Trial& best, double to_beat = 1) const;
    void search(const Target& target, Trial& best, Eigen::Index dipole) const;

    const forward::ForwardModel& model_;
    const Eigen::MatrixXd& whitener_;
    Rows rows_;
    double weakest_;
    Vec3 middle_;
    bool brain_only_;
};

}  // namespace headfield::inverse
