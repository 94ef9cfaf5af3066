#include "steps/shared/electrodes.hpp"

#include "plausibility/cap.hpp"
#include "sensors/coregistration/template_fit.hpp"

namespace headfield::steps {

void check_electrodes(const Electrodes& electrodes, const forward::Method& method) {
    if (electrodes.diameter == 0) return;
    if (method.geometry == forward::Geometry::spheres)
        refuse("--electrode-diameter has no effect with a closed-form method. Leave it out.");
    forward::require_discs(method);
}

void place_and_check(SensorSet& sensors, const Anatomy& anatomy, double max_distance) {
    try {
        place_sensors(sensors, anatomy, max_distance);
    } catch (const InputError&) {
        // A turn may be why the cap misses the scalp.
        if (axes_by_names(sensors) || !sensors.fiducials.empty()) plausibility::check_heading(sensors, anatomy, true);
        throw;
    }
    plausibility::check_heading(sensors, anatomy, max_distance > 1.001 * default_max_electrode_distance);
}

forward::FiniteElectrodes place_electrodes(SensorSet& sensors, const std::string& path, const Electrodes& electrodes,
                                           const forward::System& system, const Anatomy& anatomy) {
    check_electrodes(electrodes, forward::find_method(system.method));
    blaming(path, [&] {
        if (const auto axes = axes_by_names(sensors); axes && axes->determinant() < 0 && !anatomy.is_sphere())
            refuse_mirrored_names();
        place_and_check(sensors, anatomy, electrodes.max_distance);
    });
    if (electrodes.diameter == 0) return {};

    forward::FiniteElectrodes discs{electrodes.diameter, electrodes.impedance};
    for (const Sensor& sensor : sensors.sensors) {
        if (sensor.channel.type == SensorType::eeg) discs.centres.push_back(sensor.position);
    }
    if (discs.centres.empty()) refuse("--electrode-diameter has no effect without EEG electrodes. Leave it out.");
    return discs;
}

}  // namespace headfield::steps
