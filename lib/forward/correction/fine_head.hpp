#pragma once

#include <optional>

#include "mesh/head_model.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward {

/// The head with its cells halved twice around each contact; nothing without contacts. A file holds solutions on these
/// cells and not the cells themselves, so the rule must stay as it is.
std::optional<HeadModel> refined_around_contacts(const HeadModel& head, const std::vector<Sensor>& sensors);

}  // namespace headfield::forward
