#include "steps/shared/data.hpp"

#include "store/recording.hpp"

namespace headfield::steps {

inverse::Measurement read_measurement(const std::string& path, const SensorSet& sensors,
                                      const inverse::DataChoice& choice) {
    return blaming(path, [&] { return inverse::prepare_measurement(sensors, store::read_recording(path), choice); });
}

inverse::Measurement read_trials(const std::string& path, const SensorSet& sensors, const inverse::DataChoice& choice) {
    return blaming(path, [&] { return inverse::prepare_trials(sensors, store::read_recording(path), choice); });
}

void check_data(const std::string& path, const inverse::DataChoice& choice, const Outlook& outlook) {
    if (outlook.planned.contains(path)) return;
    blaming(path, [&] { inverse::check_choice(store::read_recording(path), choice); });
}

}  // namespace headfield::steps
