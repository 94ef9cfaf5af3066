#pragma once

#include "inverse/measurement.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// The chosen part of a data file, matched to a lead field's sensors.
inverse::Measurement read_measurement(const std::string& path, const SensorSet& sensors,
                                      const inverse::DataChoice& choice);

/// The same, but of each single trial if the file has kept them.
inverse::Measurement read_trials(const std::string& path, const SensorSet& sensors, const inverse::DataChoice& choice);

/// Refuses times and types that the file lacks, if it is made already.
void check_data(const std::string& path, const inverse::DataChoice& choice, const Outlook& outlook);

}  // namespace headfield::steps
