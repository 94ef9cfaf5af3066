#include "formats/sensors/brainvision.hpp"

#include <algorithm>
#include <pugixml.hpp>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "formats/recording/brainvision_header.hpp"
#include "formats/recording/signals.hpp"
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
        refuse(
            "is XML, but neither a .bvef, a .bvct nor EGI's coordinates.xml. Export the positions as one of those, or "
            "as .sfp.");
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
    report_left_out(file, {}, unplaced);
    return parsed;
}

ParsedSensors parse_brainvision_coordinates(const InputFile& file, const SensorOptions& /*options*/) {
    const brainvision::Settings header{file.text()};
    if (header.all("Coordinates/").empty()) {
        refuse(
            "is a BrainVision header without [Coordinates], so it has no positions. Give the cap's .bvef or .bvct, "
            "or place a standard cap with --cap.");
    }
    std::vector<std::pair<std::string, Vec3>> rows;
    std::vector<double> radii;
    Cells others;
    Cells unplaced;
    for (std::size_t c = 1; c <= header.all("Channel Infos/Ch").size(); ++c) {
        const auto name = brainvision::fields_of(header.get(fmt::format("Channel Infos/Ch{}", c)), 1)[0];
        const auto key = fmt::format("Coordinates/Ch{}", c);
        const auto fields = brainvision::fields_of(header.find(key).value_or("0,0,0"), 3);
        const auto number = [&](int k) { return brainvision::number_in(fields[k], key); };
        if (is_auxiliary_name(name)) {
            others.push_back(name);
        } else if (number(0) <= 0) {
            unplaced.push_back(name);
        } else {
            rows.emplace_back(name, Vec3{number(0), number(1), number(2)});
            if (number(0) != 1) radii.push_back(number(0));
        }
    }
    // A radius of 1 marks an ideal position, also among measured ones.
    const double ideal_radius = radii.empty() ? 1 : quantile(radii, 0.5);
    ParsedSensors parsed{{}, LengthUnit::mm};
    for (const auto& [name, row] : rows)
        add_named_point(parsed.set, name, (row[0] == 1 ? ideal_radius : row[0]) * besa_direction(row[1], row[2]));
    report_left_out(file, others, unplaced);
    return parsed;
}

}  // namespace headfield::formats
