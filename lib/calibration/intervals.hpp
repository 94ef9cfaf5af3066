#pragma once

#include <span>

#include "calibration/evidence.hpp"
#include "calibration/injections.hpp"
#include "calibration/results.hpp"
#include "inverse/measurement.hpp"
#include "inverse/uncertainty/nuisances.hpp"

// What the rest of the head, the sensors' places and the source add to an estimate's error. With D the slopes of the
// whitened readings by the logarithms of the factors, less what the fit's other unknowns can take up, and N the
// nuisances' patterns, the estimate errs by (D^T D)^-1 D^T N theta.
namespace headfield::calibration {

/// What one piece of evidence adds to those sums, weighed as the likelihood weighs it.
struct Leverage {
    Eigen::MatrixXd information;  ///< D^T D
    Eigen::MatrixXd shared;       ///< D^T N, for the nuisances of inverse::nuisance_causes
    Eigen::MatrixXd own;          ///< D^T N N^T D, for those of its own source
};

/// Where the nuisances come from.
struct Surroundings {
    SensorSet sensors;
    Vec3 centre;
    inverse::Priors priors;  ///< with none for the tissues that are estimated
    forward::Slopes slopes;  ///< by the uncertain_tissues and then by the parameters
};

/// The priors, less those of the tissues that the parameters stand for.
inverse::Priors without_estimated(inverse::Priors priors, const std::vector<Parameter>& parameters,
                                  const TissueTable& tissues);

/// `dipole` is the source's place among those that were solved for, and `model` is at the estimate.
Leverage evoked_leverage(const Surroundings& around, Eigen::Index dipole, const forward::ForwardModel& model,
                         const inverse::Measurement& measurement, const Evidence& evidence, const Explanation& found);

/// The last loads of the slopes are the electrodes.
Leverage injection_leverage(const Surroundings& around, const std::vector<MatchedInjection>& injections,
                            const Evidence& evidence, const Explanation& found);

/// The errors of the logarithms of the factors.
struct EstimateErrors {
    Eigen::MatrixXd by_tissue;   ///< for one standard deviation of each of the three conductivities
    Eigen::MatrixXd covariance;  ///< from all the other nuisances
    inverse::Shares variances;   ///< of the first factor; those of the source count as the anatomy's
};
EstimateErrors errors_of(std::span<const Leverage> leverages);

/// Widens the intervals for noise by those errors, within the parameters' ranges. `tissues` is the table before them.
void widen(std::vector<TissueEstimate>& estimates, const EstimateErrors& errors,
           const std::vector<Parameter>& parameters, const TissueTable& tissues);

/// As Calibration has it. `priors` are those from before.
Mat3 covariance_left(const std::vector<TissueEstimate>& estimates, const EstimateErrors& errors,
                     const std::vector<Parameter>& parameters, const TissueTable& tissues,
                     const inverse::Priors& priors);

}  // namespace headfield::calibration
