#include "formats/surface/ply.hpp"

#include "formats/bytes/value_stream.hpp"

namespace headfield::formats {
namespace {

struct Property {
    std::string_view name;
    NumberType type = NumberType::float32;
    std::optional<NumberType> count_type = std::nullopt;  ///< for a list
};

struct PlyElement {
    std::string_view name;
    Index count = 0;
    std::vector<Property> properties = {};
};

NumberType type_named(const ValueStream& in, std::string_view name) {
    using enum NumberType;
    static constexpr std::array<std::tuple<std::string_view, std::string_view, NumberType>, 10> types{{
        {"char", "int8", int8},
        {"uchar", "uint8", uint8},
        {"short", "int16", int16},
        {"ushort", "uint16", uint16},
        {"int", "int32", int32},
        {"uint", "uint32", uint32},
        {"long", "int64", int64},
        {"ulong", "uint64", uint64},
        {"float", "float32", float32},
        {"double", "float64", float64},
    }};
    for (const auto& [old_name, new_name, type] : types) {
        if (name == old_name || name == new_name) return type;
    }
    in.refuse_here("has an unknown type of property");
}

Property read_property(ValueStream& in) {
    Property property;
    auto type = in.word();
    if (type == "list") {
        property.count_type = type_named(in, in.word());
        type = in.word();
    }
    property.type = type_named(in, type);
    property.name = in.word();
    return property;
}

std::vector<PlyElement> read_header(ValueStream& in) {
    std::vector<PlyElement> elements;
    std::string_view format;
    for (auto keyword = in.word(); keyword != "end_header"; keyword = in.word()) {
        if (keyword.empty()) refuse("it ends inside its header, so it is truncated. Copy or export it again.");
        if (keyword == "format") format = in.word();
        if (keyword == "element") elements.push_back({in.word(), in.count(NumberType::int32, 1)});
        if (keyword == "property" && !elements.empty()) elements.back().properties.push_back(read_property(in));
        in.line();
    }
    in.line();
    if (format == "binary_little_endian") in.set_binary(std::endian::little);
    if (format == "binary_big_endian") in.set_binary(std::endian::big);
    if (!in.is_binary() && format != "ascii") refuse("its header names no format of PLY. Export it again.");
    return elements;
}

void skip_property(ValueStream& in, const Property& property) {
    for (Index left = property.count_type ? in.count(*property.count_type, 1) : 1; left > 0; --left) {
        in.number(property.type);
    }
}

Vec3 read_vertex(ValueStream& in, const PlyElement& element) {
    Vec3 vertex = Vec3::Constant(std::numeric_limits<double>::quiet_NaN());
    for (const Property& property : element.properties) {
        if (property.name == "x" || property.name == "y" || property.name == "z") {
            vertex[property.name.front() - 'x'] = in.number(property.type);
        } else {
            skip_property(in, property);
        }
    }
    if (!vertex.allFinite()) in.refuse_here("has a vertex without a finite x, y and z");
    return vertex;
}

void read_item(ValueStream& in, const PlyElement& element, Surface& surface) {
    for (const Property& property : element.properties) {
        if (element.name != "face" || !property.name.starts_with("vertex_ind") || !property.count_type) {
            skip_property(in, property);
            continue;
        }
        std::vector<std::int64_t> corners;
        for (Index left = in.count(*property.count_type, 1); left > 0; --left)
            corners.push_back(in.integer(property.type));
        add_polygon(surface, corners);
    }
}

}  // namespace

bool is_ply(const InputFile& file) {
    return starts_with_word(file, "ply");
}

SurfaceFile parse_ply(const InputFile& file) {
    ValueStream in{file.bytes().starts_with("ply") ? file.bytes() : file.text()};
    Surface surface;
    for (const PlyElement& element : read_header(in)) {
        for (Index item = 0; item < element.count && !element.properties.empty(); ++item) {
            if (element.name == "vertex") {
                surface.vertices.push_back(read_vertex(in, element));
            } else {
                read_item(in, element, surface);
            }
        }
    }
    if (!in.is_binary() && !in.word().empty()) in.refuse_here("has more than the header declares");
    return {std::move(surface)};
}

}  // namespace headfield::formats
