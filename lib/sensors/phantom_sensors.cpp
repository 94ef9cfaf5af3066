#include "sensors/phantom_sensors.hpp"

#include "core/units.hpp"
#include "sensors/coils.hpp"

namespace headfield {
namespace {

/// Even over the 60% of all directions that are nearest to an axis tilted back from the vertical, to spare the face.
Points cap_directions(int count) {
    const Eigen::AngleAxisd tilt{15 * units::degree, Vec3::UnitX()};
    Points directions = fibonacci_directions(count * 5 / 3);
    directions.resize(count);
    for (Vec3& direction : directions) direction = tilt * direction;
    return directions;
}

Vec3 scalp_normal(const Phantom& phantom, const Vec3& direction) {
    const auto chord = [&](const Vec3& across) -> Vec3 {
        return surface_along(phantom, direction + 0.1 * across) - surface_along(phantom, direction - 0.1 * across);
    };
    const Vec3 across = direction.unitOrthogonal();
    return chord(across).cross(chord(direction.cross(across))).normalized();
}

}  // namespace

SensorSet electrode_cap(const Phantom& phantom, int count) {
    SensorSet cap;
    for (const Vec3& direction : cap_directions(count)) {
        const Channel channel{fmt::format("E{:03}", cap.sensors.size() + 1), SensorType::eeg, "V"};
        cap.sensors.push_back({channel, surface_along(phantom, direction)});
    }
    return cap;
}

SensorSet meg_helmet(const Phantom& phantom, int count) {
    SensorSet helmet;
    for (const Vec3& direction : cap_directions(count)) {
        const Channel channel{fmt::format("M{:03}", helmet.sensors.size() + 1), SensorType::meg, "T"};
        const Vec3 normal = scalp_normal(phantom, direction);
        const Vec3 position = surface_along(phantom, direction) + 20 * units::mm * normal;
        Mat3 axes;
        axes << normal.unitOrthogonal(), normal.cross(normal.unitOrthogonal()), normal;
        helmet.sensors.push_back({channel, position, {{position, normal, 1}}, axes});
        helmet.sensors.back().coil_type = point_magnetometer_type;
    }
    return helmet;
}

}  // namespace headfield
