#include "store/sensors.hpp"

#include "store/groups.hpp"

namespace headfield::store {

void write_sensors(const std::string& path, const SensorSet& set) {
    Writer file{path, Kind::sensors};
    file.text("sensors_id", sensors_id(set));
    put_sensors(file, set);
    file.commit();
}

SensorSet read_sensors(const std::string& path) {
    return get_sensors(Reader{path, Kind::sensors});
}

}  // namespace headfield::store
