#include "formats/surface/freesurfer_surface.hpp"

#include "core/units.hpp"
#include "formats/bytes/byte_cursor.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

/// From the description of the source volume that may follow the triangles.
std::optional<Vec3> find_c_ras(std::string_view footer) {
    const auto at = footer.find("\ncras");
    if (at == std::string_view::npos || footer.find("valid = 1") == std::string_view::npos) return std::nullopt;
    const auto words = words_of(footer.substr(at, footer.find('\n', at + 1) - at), " =\r\n");
    if (words.size() != 4) return std::nullopt;
    Vec3 c_ras;
    for (int axis = 0; axis < 3; ++axis) {
        const auto value = to_number(words[axis + 1]);
        if (!value) return std::nullopt;
        c_ras[axis] = *value * units::mm;
    }
    return c_ras;
}

}  // namespace

bool is_freesurfer_surface(std::string_view bytes) {
    return bytes.starts_with("\xff\xff\xfe");
}

SurfaceFile parse_freesurfer_surface(std::string_view bytes) {
    // A line on the file's origin, and as a rule an empty one. No vertex count begins with that byte.
    bytes.remove_prefix(std::min(bytes.find('\n'), bytes.size() - 1) + 1);
    if (bytes.starts_with('\n')) bytes.remove_prefix(1);
    ByteCursor in{bytes, std::endian::big};
    const std::size_t vertices = in.take<std::uint32_t>();
    const std::size_t triangles = in.take<std::uint32_t>();
    in.require(vertices + triangles, 12);

    Surface surface{Points(vertices), std::vector<Triangle>(triangles)};
    for (Vec3& vertex : surface.vertices) {
        for (double& x : vertex) x = in.take<float>();
        if (!vertex.allFinite()) refuse("a vertex is not a finite number. Make the surface again.");
    }
    for (Triangle& triangle : surface.triangles) {
        for (Index& corner : triangle) corner = in.take<Index>();
    }
    // Tag 2 with the value 1 is FreeSurfer's "useRealRAS".
    const bool is_scanner = in.rest().starts_with(std::string_view{"\0\0\0\2\0\0\0\1", 8});
    return {std::move(surface), find_c_ras(in.rest()), is_scanner ? Frame::world : Frame::surface_ras};
}

}  // namespace headfield::formats
