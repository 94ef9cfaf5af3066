#pragma once

#include <Eigen/Core>
#include <vector>

#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/dipoles/refinement.hpp"

namespace headfield::inverse {

/// The global part of a dipole fit: finds starts among the sources of a lead field, and has them refined. Threads may
/// share one.
class DipoleSearch {
public:
    /// The arguments must outlive it. `bases` are those of `sources`.
    DipoleSearch(const SourceSpace& sources, const SourceBases& bases, const DipoleRefiner& refiner,
                 const FitSettings& settings);

    /// Where each start has its first dipole. `power` is what each source explains alone.
    Rows seeds(const Eigen::VectorXd& power) const;

    Trial best_fit(const Target& target, const Rows& seeds) const;

private:
    Rows settled_on_sources(const Target& target, Rows chosen) const;
    Trial trial_on_sources(const Target& target, const Rows& chosen) const;
    Eigen::Index best_replacement(const Target& target, const Trial& trial, Eigen::Index dipole) const;
    Trial best_on_sources(const Target& target, std::vector<Rows> starts) const;
    Trial best_anywhere(const Target& target, const std::vector<Rows>& starts) const;

    const Points& positions_;
    const SourceBases& bases_;
    const DipoleRefiner& refiner_;
    const FitSettings& settings_;
    double peak_radius_;
};

}  // namespace headfield::inverse
