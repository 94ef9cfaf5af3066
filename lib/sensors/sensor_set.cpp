#include "sensors/sensor_set.hpp"

#include "core/content_id.hpp"

namespace headfield {

Channels channels_of(const SensorSet& set) {
    Channels channels;
    for (const auto& sensor : set.sensors) channels.push_back(sensor.channel);
    return channels;
}

std::string sensors_id(const SensorSet& set) {
    ContentId id;
    for (const auto& sensor : set.sensors) {
        id.add(sensor.channel.name).add(name_of(sensor.channel.type)).add(Points{sensor.position}).add(sensor.coil);
        if (sensor.channel.is_reference) id.add("reference");
    }
    return id.str();
}

}  // namespace headfield
