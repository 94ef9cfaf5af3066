#include "formats/text_output.hpp"

#include <algorithm>

#include "core/units.hpp"

namespace headfield::formats {
namespace {

std::string triple(const Vec3& v, char separator) {
    return fmt::format("{1:.6f}{0}{2:.6f}{0}{3:.6f}", separator, v.x(), v.y(), v.z());
}

}  // namespace

std::string tissue_table_text(const TissueTable& tissues) {
    const bool tangential = std::any_of(tissues.begin(), tissues.end(), [](const Tissue& t) { return t.tangential; });
    std::string text = fmt::format("label\tname\trole\tconductivity{}\n", tangential ? "\ttangential" : "");
    for (const Tissue& tissue : tissues) {
        text += fmt::format("{}\t{}\t{}\t{}", tissue.label, tissue.name, name_of(tissue.role), tissue.conductivity);
        if (tangential) text += tissue.tangential ? fmt::format("\t{}", *tissue.tangential) : "\t";
        text += '\n';
    }
    return text;
}

std::string sensor_table_text(const SensorSet& set) {
    const bool coils = std::any_of(set.sensors.begin(), set.sensors.end(), [](auto& s) { return !s.coil.empty(); });
    std::string text = fmt::format("name\tx\ty\tz\ttype{}\n", coils ? "\tnx\tny\tnz" : "");
    for (const Sensor& sensor : set.sensors) {
        text += fmt::format("{}\t{}\t{}", sensor.channel.name, triple(sensor.position / units::mm, '\t'),
                            name_of(sensor.channel.type));
        if (coils) text += sensor.coil.empty() ? "\t\t\t" : "\t" + triple(sensor.coil.front().normal, '\t');
        text += '\n';
    }
    return text;
}

std::string off_text(const Surface& surface) {
    std::string text = fmt::format("OFF\n{} {} 0\n", surface.vertices.size(), surface.triangles.size());
    for (const Vec3& vertex : surface.vertices) text += triple(vertex / units::mm, ' ') + '\n';
    for (const auto& [a, b, c] : surface.triangles) text += fmt::format("3 {} {} {}\n", a, b, c);
    return text;
}

}  // namespace headfield::formats
