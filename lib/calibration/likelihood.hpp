#pragma once

#include <span>

#include "calibration/evidence.hpp"
#include "calibration/results.hpp"

namespace headfield::calibration {

/// How well the evidence can be explained along one parameter, with the others at their best.
struct Profile {
    Eigen::VectorXd factors;  ///< at even ratios over its range
    Eigen::VectorXd costs;    ///< minus twice the log-likelihood, above its least
    Factors lower;            ///< all factors, at the interval's ends
    Factors upper;
};

struct Estimate {
    Factors best;
    std::vector<Profile> profiles;
};

/// Maximum likelihood for Gaussian noise whose level is unknown in each piece of evidence. So whatever a piece leaves
/// unexplained widens the intervals, be it noise or the model's error.
Estimate estimate(std::span<const Evidence> evidence, const std::vector<Parameter>& parameters, int steps);

}  // namespace headfield::calibration
