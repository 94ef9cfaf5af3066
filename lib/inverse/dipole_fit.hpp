#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "forward/lead_field.hpp"
#include "inverse/dipole.hpp"
#include "inverse/measurement.hpp"

namespace headfield::inverse {

struct FittedDipole {
    Index sample;  ///< in the fit's times
    Dipole dipole;
    std::string tissue;
};

struct DipoleFit {
    std::vector<double> times;
    std::vector<double> goodness;  ///< per sample, the share of the whitened power that is explained
    std::vector<FittedDipole> dipoles;
    SensorSet sensors;           ///< those used
    Eigen::MatrixXd measured;    ///< channels x samples, after the reference and projectors
    Eigen::MatrixXd fitted;      ///< likewise
    Transforms transforms = {};  ///< the source space's
    std::string source_model = {};
    std::string system_id = {};
    std::string geometry_id = {};
};

/// Refuses a lead field whose sensors are not the model's. Their order may differ.
void require_same_sensors(const SensorSet& lead_field, const SensorSet& model);

/// One dipole for each sample, started from the best sources of the lead field and refined through the model.
/// Samples that are zero on every channel are left out, with a warning.
DipoleFit fit_moving_dipole(const forward::ForwardModel& model, const forward::LeadField& lead_field,
                            Measurement measurement);

}  // namespace headfield::inverse
