#include "formats/sensors/matlab/matlab_sensors.hpp"

#include <utility>

namespace headfield::formats {

ParsedSensors parse_matlab_sensors(const InputFile& file, const SensorOptions& options) {
    const auto variables = matlab::parse_variables(file.source());
    if (auto parsed = eeglab_sensors(file, variables)) return std::move(*parsed);
    if (auto parsed = brainstorm_sensors(file, variables, options)) return std::move(*parsed);
    if (auto parsed = fieldtrip_sensors(file, variables, options)) return std::move(*parsed);
    refuse("holds neither EEGLAB's chanlocs, FieldTrip's elec or grad, nor Brainstorm's Channel. Save one of those.");
}

Points points_in_rows(const Eigen::MatrixXd& rows, const std::string& name) {
    if (rows.cols() != 3) refuse("'{}' has not three coordinates for each point. Save it again.", name);
    Points points;
    for (Eigen::Index r = 0; r < rows.rows(); ++r) points.emplace_back(rows.row(r));
    return points;
}

Sensor coil_from_points(const std::string& name, std::vector<CoilPoint> points, const Vec3& centre, bool is_planar) {
    const auto is_sound = [](const CoilPoint& point) {
        return point.position.allFinite() && std::isfinite(point.weight) && std::abs(point.normal.norm() - 1) < 0.01;
    };
    if (points.empty() || !centre.allFinite() || !std::ranges::all_of(points, is_sound))
        refuse("channel '{}' has no coil with a place and a direction. Import the recording itself.", name);
    Sensor sensor{{name, SensorType::meg, is_planar ? "T/m" : "T"}, centre};
    const Vec3 normal = points.front().normal.normalized();
    // The reading in a field that rises by 1 T/m along a direction is that direction's part of this.
    Vec3 gradient = Vec3::Zero();
    for (const CoilPoint& point : points)
        gradient += point.weight * point.normal.dot(normal) * (point.position - centre);
    gradient -= gradient.dot(normal) * normal;
    if (is_planar && !std::isnormal(gradient.norm()))
        refuse("the gradiometer '{}' has no baseline. Import the recording itself.", name);
    for (CoilPoint& point : points) point.weight /= is_planar ? gradient.norm() : 1;
    const Vec3 along = is_planar ? gradient.normalized() : normal.unitOrthogonal();
    sensor.axes << along, normal.cross(along), normal;
    sensor.coil = std::move(points);
    return sensor;
}

}  // namespace headfield::formats
