#include "steps/shared/electrodes.hpp"

namespace headfield::steps {

void check_electrodes(const Electrodes& electrodes, const forward::Method& method) {
    if (electrodes.diameter == 0) return;
    if (method.geometry == forward::Geometry::spheres)
        refuse("--electrode-diameter has no effect with a closed-form method. Leave it out.");
    forward::require_discs(method);
}

forward::FiniteElectrodes place_electrodes(SensorSet& sensors, const std::string& path, const Electrodes& electrodes,
                                           const forward::System& system, const Anatomy& anatomy) {
    check_electrodes(electrodes, forward::find_method(system.method));
    blaming(path, [&] { place_sensors(sensors, anatomy, electrodes.max_distance); });
    if (electrodes.diameter == 0) return {};

    forward::FiniteElectrodes discs{electrodes.diameter, electrodes.impedance};
    for (const Sensor& sensor : sensors.sensors) {
        if (sensor.channel.type == SensorType::eeg) discs.centres.push_back(sensor.position);
    }
    if (discs.centres.empty()) refuse("--electrode-diameter has no effect without EEG electrodes. Leave it out.");
    return discs;
}

}  // namespace headfield::steps
