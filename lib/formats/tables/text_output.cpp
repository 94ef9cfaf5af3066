#include "formats/tables/text_output.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "formats/sensors/coil_table.hpp"
#include "formats/tables/table_text.hpp"
#include "sensors/coils.hpp"

namespace headfield::formats {

void append_vector(std::vector<std::string>& row, const Vec3& vector, int decimals) {
    for (const double x : vector) row.push_back(fixed(x, decimals));
}

std::string tissue_table_text(const TissueTable& tissues) {
    const bool tangential = std::any_of(tissues.begin(), tissues.end(), [](const Tissue& t) { return t.tangential; });
    std::string text = fmt::format("label\tname\trole\tconductivity{}\n", tangential ? "\ttangential" : "");
    for (const Tissue& tissue : tissues) {
        std::vector row{std::to_string(tissue.label), tissue.name, name_of(tissue.role), exact(tissue.conductivity)};
        if (tangential) row.push_back(tissue.tangential ? exact(*tissue.tangential) : "");
        text += table_row(row);
    }
    return text;
}

std::string sensor_table_text(const SensorSet& set) {
    const auto& sensors = set.sensors;
    const auto has_coil = [](const Sensor& sensor) { return !sensor.coil.empty(); };
    const auto has_loop = [&](const Sensor& s) { return has_coil(s) && coil_number(s) != point_magnetometer_type; };
    std::vector<std::string> header{"name", "x", "y", "z", "type"};
    if (std::any_of(sensors.begin(), sensors.end(), has_coil)) header.insert(header.end(), {"nx", "ny", "nz"});
    if (std::any_of(sensors.begin(), sensors.end(), has_loop)) header.insert(header.end(), {"coil", "ux", "uy", "uz"});

    std::string text = table_row(header);
    const auto add = [&](const Sensor& sensor, const std::string& type) {
        std::vector row{sensor.channel.name};
        append_vector(row, sensor.position / units::mm);
        row.push_back(type);
        if (has_coil(sensor)) {
            append_vector(row, sensor.axes.col(2));
            row.push_back(std::to_string(coil_number(sensor)));
            append_vector(row, sensor.axes.col(0));
        }
        row.resize(header.size());
        text += table_row(row);
    };
    for (const Sensor& sensor : sensors) add(sensor, name_of(sensor.channel.type));
    for (const Landmark& fiducial : set.fiducials) add({{fiducial.name}, fiducial.position}, "fiducial");
    return text;
}

std::string off_text(const Surface& surface) {
    std::string text = fmt::format("OFF\n{} {} 0\n", surface.vertices.size(), surface.triangles.size());
    for (const Vec3& vertex : surface.vertices) {
        const Vec3 v = vertex / units::mm;
        text += fmt::format("{:.6f} {:.6f} {:.6f}\n", v.x(), v.y(), v.z());
    }
    for (const auto& [a, b, c] : surface.triangles) text += fmt::format("3 {} {} {}\n", a, b, c);
    return text;
}

}  // namespace headfield::formats
