#pragma once

#include "formats/sensors.hpp"
#include "sensors/coregistration/placement.hpp"
#include "sensors/coregistration/registration.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Brings electrodes, contacts and coils into the frame of the anatomy.
struct SensorSettings {
    Paths files;
    std::string output;
    MaybePath head = std::nullopt;
    formats::SensorOptions reading = {};
    MaybePath transform = std::nullopt;
    MaybePath fiducials = std::nullopt;
    MaybePath mri = std::nullopt;
    bool refine = false;
    bool stretch = false;
    std::optional<CapSystem> cap = std::nullopt;
    std::vector<std::string> references = {};
    double max_distance = default_max_electrode_distance;
    MaybePath fallback_fiducials = std::nullopt;
};

std::string perform(const SensorSettings& settings);
void check(const SensorSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
