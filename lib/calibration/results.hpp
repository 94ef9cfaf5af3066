#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/geometry.hpp"
#include "head/tissues.hpp"

// What calibrate and sensitivity find. Conductivities are in S/m.
namespace headfield::calibration {

/// The rise in cost at the ends of a 95% interval: the quantile of chi-square with one degree of freedom.
inline constexpr double interval_cost = 3.841;

struct TissueEstimate {
    std::string name;
    double conductivity;
    double lower;  ///< of the 95% interval
    double upper;
    Eigen::VectorXd curve_conductivities = {};
    Eigen::VectorXd curve_costs = {};  ///< minus twice the log-likelihood, above its least
    double noise_lower = lower;        ///< of the interval for noise alone, which that curve gives
    double noise_upper = upper;
};

struct Calibration {
    std::vector<TissueEstimate> estimates;
    TissueTable tissues = {};              ///< the whole table, with the estimates in it
    std::vector<std::string> routes = {};  ///< of each recording or table of injections
    std::vector<double> goodness = {};     ///< likewise: the share of its power that is explained
    Points sources = {};                   ///< of the recordings
    std::string geometry_id = {};
    /// Of the errors that are left in the logarithms of the conductivities of the skull, the scalp and the grey matter.
    std::optional<Mat3> covariance = std::nullopt;
};

/// How one kind of sensor's topographies answer to one tissue, or to all that vary.
struct Influence {
    std::string sensors;
    std::string tissue;
    Eigen::VectorXd first_order;  ///< Sobol's indices, for each source
    Eigen::VectorXd total;
    Eigen::VectorXd largest_rdm;
};

/// The name that stands for all varied tissues together.
inline constexpr const char* all_tissues = "all";

struct Sensitivity {
    std::vector<std::string> tissues;  ///< as the user named them
    Eigen::MatrixX2d ranges;
    Points sources = {};
    std::vector<Influence> influences = {};
    Points fits = {};  ///< With data, the dipole at random conductivities. Its source is that at the mean.
    std::vector<double> shifts =
        {};  ///< With data, how far it moves at most with each tissue alone, and then with all.
    std::string geometry_id = {};
};

}  // namespace headfield::calibration
