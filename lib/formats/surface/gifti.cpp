#include "formats/surface/gifti.hpp"

#include <pugixml.hpp>

#include "core/units.hpp"
#include "formats/bytes/compression.hpp"
#include "formats/bytes/value_stream.hpp"

namespace headfield::formats {
namespace {

/// Deflate cannot shrink data by more than this factor.
constexpr std::size_t best_compression = 1032;
constexpr long long most_rows = 20'000'000;

std::string from_base64(std::string_view text) {
    constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string bytes;
    std::uint32_t bits = 0;
    unsigned held = 0;
    for (const char letter : text) {
        if (letter == '=' || static_cast<unsigned char>(letter) <= ' ') continue;
        const auto digit = alphabet.find(letter);
        if (digit == std::string_view::npos) refuse("its data are not in Base64, as declared. Export it again.");
        bits = bits << 6U | static_cast<std::uint32_t>(digit);
        held += 6;
        if (held < 8) continue;
        held -= 8;
        bytes.push_back(static_cast<char>(bits >> held));
    }
    return bytes;
}

std::string unpack_array(const std::string& packed, std::size_t size) {
    if (size / best_compression > packed.size())
        refuse("it holds less than it declares, so it is truncated. Copy it again.");
    auto bytes = inflated(packed, size);
    if (!bytes || bytes->size() != size)
        refuse("its compressed data are damaged or not of the declared size. Copy it again.");
    return std::move(*bytes);
}

std::string_view attribute(const pugi::xml_node& node, const char* name) {
    return node.attribute(name).value();
}

NumberType number_type_of(const pugi::xml_node& array) {
    constexpr std::array names{"UINT8", "INT8",   "UINT16", "INT16",   "UINT32",
                               "INT32", "UINT64", "INT64",  "FLOAT32", "FLOAT64"};
    for (std::size_t t = 0; t < names.size(); ++t) {
        if (attribute(array, "DataType") == std::string{"NIFTI_TYPE_"} + names[t]) return static_cast<NumberType>(t);
    }
    refuse("an array has an unknown DataType. Export the surface again.");
}

/// The rows of an array with three columns.
Points points_in(const pugi::xml_node& array) {
    const long long rows = array.attribute("Dim0").as_llong();
    if (array.attribute("Dim1").as_int() != 3 || rows < 1 || rows > most_rows) {
        refuse("an array is not of 1 to {} rows and three columns. Export the surface again.", most_rows);
    }
    const auto count = 3 * static_cast<std::size_t>(rows);
    const NumberType type = number_type_of(array);
    const auto encoding = attribute(array, "Encoding");
    const bool binary = encoding == "Base64Binary" || encoding == "GZipBase64Binary";
    if (!binary && encoding != "ASCII")
        refuse("its data are in another file, or in an unknown encoding. Save them inline.");
    std::string data = array.child_value("Data");
    if (binary) data = from_base64(data);
    if (encoding == "GZipBase64Binary") data = unpack_array(data, count * size_of(type));
    if (count > data.size()) refuse("it holds less than it declares, so it is truncated. Copy it again.");

    ValueStream in{data};
    if (binary) in.set_binary(attribute(array, "Endian") == "BigEndian" ? std::endian::big : std::endian::little);
    const bool by_column = attribute(array, "ArrayIndexingOrder") == "ColumnMajorOrder";
    Points values(rows);
    for (std::size_t i = 0; i < count; ++i) {
        const double value = in.number(type);
        if (!std::isfinite(value)) refuse("it holds a number that is not finite. Make the surface again.");
        const auto axis = static_cast<Eigen::Index>(by_column ? i / values.size() : i % 3);
        values[by_column ? i % values.size() : i / 3][axis] = value;
    }
    return values;
}

pugi::xml_node data_array(const pugi::xml_node& root, const char* intent) {
    const auto array = root.find_child_by_attribute("DataArray", "Intent", intent);
    if (array.empty()) refuse("it has no array of {}. Give a surface, such as a .surf.gii file.", intent);
    return array;
}

std::string_view metadata(const pugi::xml_node& node, std::string_view name) {
    for (const auto& entry : node.child("MetaData").children("MD")) {
        if (trim(entry.child_value("Name")) == name) return trim(entry.child_value("Value"));
    }
    return {};
}

}  // namespace

bool is_gifti(const InputFile& file) {
    return is_text_file(file) && trim(file.text()).starts_with('<') && file.text().find("<GIFTI") != std::string::npos;
}

SurfaceFile parse_gifti(const InputFile& file) {
    pugi::xml_document document;
    const auto result =
        document.load_buffer(file.text().data(), file.text().size(), pugi::parse_default, pugi::encoding_utf8);
    if (result.status != pugi::status_ok) {
        refuse("its XML is truncated or damaged ({}). Copy or export it again.", lower_case(result.description()));
    }
    const auto root = document.child("GIFTI");
    const auto points = data_array(root, "NIFTI_INTENT_POINTSET");
    SurfaceFile parsed{{points_in(points), {}}};
    for (const Vec3& row : points_in(data_array(root, "NIFTI_INTENT_TRIANGLE"))) {
        const Vec3 corners = row.cwiseMax(-1).cwiseMin(most_rows);
        add_polygon(parsed.surface, {std::lround(corners[0]), std::lround(corners[1]), std::lround(corners[2])});
    }
    for (const auto& node : {root, points}) {
        const auto structure = metadata(node, "AnatomicalStructurePrimary");
        if (structure == "CortexLeft") parsed.hemisphere = Hemisphere::left;
        if (structure == "CortexRight") parsed.hemisphere = Hemisphere::right;
    }
    const auto right = to_number(metadata(points, "VolGeomC_R"));
    const auto anterior = to_number(metadata(points, "VolGeomC_A"));
    const auto superior = to_number(metadata(points, "VolGeomC_S"));
    if (right && anterior && superior) parsed.c_ras = Vec3{*right, *anterior, *superior} * units::mm;
    if (trim(points.child("CoordinateSystemTransformMatrix").child_value("DataSpace")) == "NIFTI_XFORM_SCANNER_ANAT") {
        parsed.frame = Frame::world;
    }
    return parsed;
}

}  // namespace headfield::formats
