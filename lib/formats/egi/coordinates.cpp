#include "formats/egi/coordinates.hpp"

#include <map>

#include "core/diagnostics.hpp"
#include "formats/egi/mff.hpp"
#include "formats/egi/xml_part.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats::egi {

bool has_coordinates(const InputFile& file) {
    const auto start = file.source().head(4096);
    return is_mff(file) ||
           (start.find("<coordinates") != std::string::npos && start.find("<sensor") != std::string::npos);
}

ParsedSensors parse_coordinates(const InputFile& file, const SensorOptions& /*options*/) {
    const XmlPart part{"coordinates.xml", is_mff(file) ? file.companion("coordinates.xml") : file.bytes()};
    if (part.root().empty()) refuse("has no coordinates.xml, and so no positions. Give the net's .sfp file.");
    const XmlPart layout{file, "sensorLayout.xml"};
    std::map<std::string, std::string> recorded;
    for (const auto sensor : layout.root().child("sensors").children("sensor")) {
        if (text_at(sensor, "type") < "2") recorded[text_at(sensor, "number")] = sensor_name(sensor);
    }
    ParsedSensors parsed{{}, LengthUnit::cm};
    for (const auto sensor : part.root().child("sensorLayout").child("sensors").children("sensor")) {
        const Vec3 position{number_at(sensor, "x"), number_at(sensor, "y"), number_at(sensor, "z")};
        const auto type = text_at(sensor, "type");
        const auto number = text_at(sensor, "number");
        if (type == "0" || type == "1") {
            parsed.set.sensors.push_back(
                {{recorded.contains(number) ? recorded[number] : sensor_name(sensor)}, position});
        } else if (type == "2") {
            add_typed_point(parsed.set, text_at(sensor, "name"), "fid", position);
        }
    }
    if (text_at(part.root(), "defaultSubject") == "true") {
        note("the positions are the net's average ones, not this subject's");
        parsed.layout = Layout::sphere;
    }
    return parsed;
}

}  // namespace headfield::formats::egi
