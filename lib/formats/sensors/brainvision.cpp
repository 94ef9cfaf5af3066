#include "formats/sensors/brainvision.hpp"

#include <algorithm>
#include <pugixml.hpp>

#include "core/diagnostics.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

std::string name_in_node(const pugi::xml_node& electrode) {
    // A character reference can name any byte.
    return decode_name(trim(electrode.child_value("Name")));
}

double number_in_node(const pugi::xml_node& electrode, const char* element) {
    std::string text = electrode.child_value(element);
    std::replace(text.begin(), text.end(), ',', '.');
    if (const auto value = to_number(text)) return *value;
    refuse("electrode '{}' has no number in <{}>. Export the file again.", excerpt(name_in_node(electrode)), element);
}

}  // namespace

bool is_xml(const InputFile& file) {
    return is_text_file(file) && trim(file.text()).starts_with('<');
}

ParsedSensors parse_brainvision_electrodes(const InputFile& file, const SensorOptions& /*options*/) {
    const auto text = trim(file.text());
    pugi::xml_document document;
    if (const auto result = document.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
        !result) {
        refuse("is damaged or truncated XML ({}). Copy the file again.", result.description());
    }
    const auto root = document.document_element();
    const auto captrak = root.child("CapTrakElectrodeList");
    if (captrak.empty() && std::string_view{root.name()} != "Electrodes") {
        refuse("is XML, but neither a .bvef nor a .bvct file. Export the positions as one of those, or as .sfp.");
    }
    ParsedSensors parsed{{}, LengthUnit::mm};
    Cells unplaced;
    for (const auto& electrode : captrak.empty() ? root.children("Electrode") : captrak.children("CapTrakElectrode")) {
        const auto number = [&](const char* element) { return number_in_node(electrode, element); };
        const Vec3 position = captrak.empty() ? Vec3{number("Radius") * besa_direction(number("Theta"), number("Phi"))}
                                              : Vec3{number("X"), number("Y"), number("Z")};
        if (position.isZero(0)) {
            unplaced.push_back(name_in_node(electrode));
        } else {
            add_named_point(parsed.set, name_in_node(electrode), position);
        }
    }
    adopt_nz_as_nasion(parsed.set);
    if (!unplaced.empty()) warn("left out, because {} gives no position: {}.", file.path(), listed(unplaced));
    return parsed;
}

}  // namespace headfield::formats
