#pragma once

#include <optional>

#include "core/dense.hpp"
#include "forward/expansion/smooth_shells.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward::expansion {

/// A lead field's potential in the inner shells.
struct Coefficients {
    Eigen::VectorXd values;  ///< shell by shell, for its global basis and then its local one
    double misfit;           ///< of the boundary conditions, beside the currents that should meet them
};

/// Fits the harmonics of nested shells to their boundary conditions, by least squares. Threads may share one.
class BoundaryFit {
public:
    /// For EEG, all the shells. For MEG, one conductor within the skull. `shells` must outlive this.
    BoundaryFit(const SmoothShells& shells, SensorType type);

    /// A unit current enters at the electrode, and leaves evenly through the scalp.
    Coefficients electrode(const Vec3& position) const;

    /// What must be added to a coil's lead field in a sphere about the centre, for the last inner shell alone.
    Coefficients coil(const std::vector<CoilPoint>& coil) const;

private:
    struct Site {
        int surface;
        Vec3 direction;
        SmoothShells::Point point;
        double weight;  ///< the root of its area
    };
    /// The conditions at some sites of one surface, a row for each, on the functions of the shells beside it.
    struct Conditions {
        std::vector<Site> sites;
        Eigen::Index first;  ///< of those functions, among all
        Eigen::MatrixXd matrix;
    };
    using Bases = std::vector<std::vector<Series>>;  ///< by shell

    Site site(int surface, const Vec3& direction, double solid_angle) const;
    void write(const Site& site, int shell, const Jets& jets, Eigen::Ref<Eigen::MatrixXd> rows) const;
    Conditions conditions(std::vector<Site> sites, const Bases& bases) const;
    std::vector<Site> sites_around(int surface, const Vec3& direction) const;
    Eigen::MatrixXd with_electrode(const Conditions& global, const Bases& local, const Vec3& direction) const;
    Eigen::MatrixXd global_fit(Eigen::MatrixXd projections) const;

    const SmoothShells* shells_;
    int last_;  ///< the outermost surface
    Bases bases_;
    std::vector<Conditions> surfaces_;
    double outer_area_ = 0;
    Eigen::VectorXd scales_;
    std::optional<dense::Lu> normal_equations_;
};

}  // namespace headfield::forward::expansion
