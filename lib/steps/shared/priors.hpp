#pragma once

#include "inverse/uncertainty/priors.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// The priors for this head and these sensors, widened for what they say of their own origin. It notes them.
inverse::Priors priors_of(inverse::PriorChoice choice, const HeadModel& head, const SensorSet& sensors,
                          const std::optional<Mat3>& calibrated = std::nullopt);

/// The covariance that a calibration leaves to the conductivities. Refuses one whose estimates the head does not have.
std::optional<Mat3> read_calibrated(const std::string& path, const HeadModel& head);

}  // namespace headfield::steps
