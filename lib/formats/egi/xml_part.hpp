#pragma once

#include <optional>
#include <pugixml.hpp>
#include <string>

#include "formats/bytes/input_file.hpp"

namespace headfield::formats::egi {

/// One of the folder's XML files. If it is missing, every node is empty.
class XmlPart {
public:
    XmlPart(const std::string& name, const std::optional<std::string>& bytes) {
        if (bytes && !document_.load_buffer(bytes->data(), bytes->size()))
            refuse("its {} is not sound XML. Copy the folder again.", name);
    }
    XmlPart(const InputFile& file, const std::string& name) : XmlPart{name, file.companion(name)} {}

    pugi::xml_node root() const { return document_.document_element(); }

private:
    pugi::xml_document document_;
};

inline std::string text_at(pugi::xml_node node, const char* child) {
    return decode_name(trim(node.child_value(child)));
}

inline double number_at(pugi::xml_node node, const char* child) {
    if (const auto value = to_number(trim(node.child_value(child)))) return *value;
    refuse("has '{}' for the {} of a {}. Copy the folder again.", excerpt(text_at(node, child)), child, node.name());
}

/// Most of a net's sensors have only a number.
inline std::string sensor_name(pugi::xml_node sensor) {
    const auto name = text_at(sensor, "name");
    return !name.empty() && name != "None" ? name : "E" + text_at(sensor, "number");
}

}  // namespace headfield::formats::egi
