#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "sensors/sensor_set.hpp"

// Scalp electrodes have one reference, their average. Intracranial contacts, of both types, share another.
namespace headfield {

/// Makes the named contacts the reference; several are averaged. No name, or "average", stands for all contacts.
/// Refuses a name that is no contact's.
void choose_reference(SensorSet& set, const std::vector<std::string>& names);

/// Subtracts its reference from each row of potentials. Without a chosen contact among `channels`, that of the
/// contacts is their average.
void apply_reference(const Channels& channels, Eigen::Ref<Eigen::MatrixXd> rows);

}  // namespace headfield
