#include "formats/surface/stl.hpp"

#include "formats/bytes/value_stream.hpp"
#include "mesh/surface/surface_repair.hpp"

namespace headfield::formats {
namespace {

constexpr std::size_t title_size = 80;
constexpr std::size_t facet_size = 50;

/// The size decides, because the title of a binary file may start with "solid" too.
bool has_binary_size(std::string_view bytes) {
    if (bytes.size() < title_size + 4) return false;
    ByteCursor cursor{bytes.substr(title_size), std::endian::little};
    const std::size_t facets = cursor.take<std::uint32_t>();
    return cursor.rest().size() == facets * facet_size;
}

bool is_text_stl(const InputFile& file) {
    return !has_binary_size(file.bytes()) && (starts_with_word(file, "solid") || starts_with_word(file, "SOLID"));
}

Points binary_corners(std::string_view bytes) {
    ValueStream in{bytes.substr(std::min(title_size, bytes.size()))};
    in.set_binary(std::endian::little);
    Points corners;
    for (Index left = in.count(NumberType::uint32, facet_size); left > 0; --left) {
        for (int axis = 0; axis < 3; ++axis) in.number(NumberType::float32);
        for (int k = 0; k < 3; ++k) corners.push_back(in.position(NumberType::float32));
        in.number(NumberType::uint16);
    }
    return corners;
}

Points text_corners(std::string_view text) {
    ValueStream in{text};
    Points corners;
    std::size_t facets = 0;
    bool ended = false;
    for (std::string word; !(word = lower_case(in.word())).empty();) {
        ended = word == "endsolid";
        if (ended || word == "solid") in.line();
        if (word == "vertex") corners.push_back(in.position(NumberType::float64));
        if (word == "endloop") ++facets;
        if ((ended || word == "endloop") && corners.size() != 3 * facets)
            in.refuse_here("ends a facet that is no triangle");
    }
    if (!ended) refuse("it lacks 'endsolid', so it is truncated. Copy or export it again.");
    return corners;
}

}  // namespace

bool is_stl(const InputFile& file) {
    return has_binary_size(file.bytes()) || is_text_stl(file);
}

SurfaceFile parse_stl(const InputFile& file) {
    Surface facets{is_text_stl(file) ? text_corners(file.text()) : binary_corners(file.bytes()), {}};
    for (Index c = 0; c < std::ssize(facets.vertices); c += 3) facets.triangles.push_back({c, c + 1, c + 2});
    return {welded(facets)};
}

}  // namespace headfield::formats
