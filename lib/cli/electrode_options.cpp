#include "cli/electrode_options.hpp"

#include "cli/values.hpp"
#include "sensors/placement.hpp"

namespace headfield::cli {

ElectrodeOptions::ElectrodeOptions(Tool& tool)
    : tool_{tool},
      max_distance_mm_{tool.option({"--max-distance", "MM", "Refuse electrodes farther from the scalp"},
                                   default_max_electrode_distance / units::mm)},
      diameter_mm_{tool.optional<double>({"--electrode-diameter", "MM", "Model EEG electrodes as discs, not points"})},
      impedance_kohm_{tool.option({"--impedance", "KOHM", "The contact impedance of each such disc"}, 5.0)} {}

forward::FiniteElectrodes ElectrodeOptions::place(SensorSet& sensors, const std::string& path,
                                                  const forward::System& system, const Anatomy& anatomy) const {
    const double max_distance = length_within("--max-distance", max_distance_mm_, 0, 200);
    if (!system.head.mesh) tool_.forbid({"--electrode-diameter"}, "with a closed-form method");
    if (!diameter_mm_) tool_.forbid({"--impedance"}, "without --electrode-diameter");
    if (impedance_kohm_ < 1e-3 || impedance_kohm_ > 1000)
        refuse("--impedance is {}. Give 0.001 to 1000 kOhm.", impedance_kohm_);
    blaming(path, [&] { place_sensors(sensors, anatomy, max_distance); });
    if (!diameter_mm_) return {};

    forward::FiniteElectrodes electrodes{length_within("--electrode-diameter", *diameter_mm_, 1, 80),
                                         1000 * impedance_kohm_};
    for (const Sensor& sensor : sensors.sensors) {
        if (sensor.channel.type == SensorType::eeg) electrodes.centres.push_back(sensor.position);
    }
    if (electrodes.centres.empty()) tool_.forbid({"--electrode-diameter"}, "without EEG electrodes");
    return electrodes;
}

}  // namespace headfield::cli
