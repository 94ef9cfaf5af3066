#include "steps/forward/sensor_import.hpp"

#include "formats/sensors/transform.hpp"
#include "formats/volume.hpp"
#include "plausibility/cap.hpp"
#include "sensors/reference.hpp"
#include "sensors/summary.hpp"
#include "steps/shared/electrodes.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"

namespace headfield::steps {
namespace {

Registration read_registration(const SensorSettings& settings) {
    Registration registration{.refine = settings.refine, .stretch = settings.stretch, .cap = settings.cap};
    if (settings.transform) registration.transform = formats::read_sensor_transform(*settings.transform);
    if (settings.fiducials) registration.fiducials = formats::read_fiducials(*settings.fiducials);
    if (settings.mri) registration.surface_ras_to_world = formats::read_surface_ras_to_world(*settings.mri);
    return registration;
}

}  // namespace

void check(const SensorSettings& settings, const Outlook& outlook) {
    const bool has_files = !settings.files.empty() || settings.transform || settings.fiducials || settings.mri;
    if (has_files && !outlook.reads_files) return;
    Registration registration = read_registration(settings);
    // Their file may not be made yet, and their places do not matter here.
    if (settings.fallback_fiducials) registration.proposed = Fiducials{Vec3::UnitY(), -Vec3::UnitX(), Vec3::UnitX()};
    check_registration_settings(formats::read_sensors(settings.files, settings.reading), registration);
}

std::string perform(const SensorSettings& settings) {
    auto files = formats::read_sensors(settings.files, settings.reading);
    Registration registration = read_registration(settings);
    if (settings.fallback_fiducials) registration.proposed = formats::read_fiducials(*settings.fallback_fiducials);
    const auto head = settings.head ? std::optional{store::read_head(*settings.head)} : std::nullopt;
    const auto anatomy = head ? make_anatomy(*head) : nullptr;

    auto blamed = settings.files;
    if (settings.fiducials) blamed.push_back(*settings.fiducials);
    const auto sensors = blaming(blamed.empty() ? settings.head.value_or("--cap") : listed(blamed), [&] {
        // Stretching a layout drops its fiducials, and hides names that are out of place.
        for (const SensorFile& file : files) plausibility::check_cap(file.set);
        auto set = register_sensors(std::move(files), registration, anatomy.get());
        set.is_standard = settings.cap.has_value() || settings.stretch;
        choose_reference(set, settings.references);
        if (anatomy) place_and_check(set, *anatomy, settings.max_distance);
        return set;
    });
    note("{}, {} fiducials", describe(channels_of(sensors)), sensors.fiducials.size());
    store::write_sensors(settings.output, sensors);
    return {};
}

}  // namespace headfield::steps
