#include "formats/freesurfer_surface.hpp"

#include <bit>

#include "core/units.hpp"
#include "formats/text.hpp"

namespace headfield::formats {
namespace {

void require_bytes(std::string_view bytes, std::size_t count) {
    if (bytes.size() < count) refuse("it ends before its last triangle, so it is truncated. Copy it again.");
}

template <class T>
T take_big_endian(std::string_view& bytes) {
    require_bytes(bytes, 4);
    std::uint32_t bits = 0;
    for (const char byte : bytes.substr(0, 4)) bits = bits << 8U | static_cast<unsigned char>(byte);
    bytes.remove_prefix(4);
    return std::bit_cast<T>(bits);
}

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
    const std::size_t vertices = take_big_endian<std::uint32_t>(bytes);
    const std::size_t triangles = take_big_endian<std::uint32_t>(bytes);
    require_bytes(bytes, 12 * (vertices + triangles));

    Surface surface{Points(vertices), std::vector<Triangle>(triangles)};
    for (Vec3& vertex : surface.vertices) {
        for (double& x : vertex) x = take_big_endian<float>(bytes);
        if (!vertex.allFinite()) refuse("a vertex is not a finite number. Make the surface again.");
    }
    for (Triangle& triangle : surface.triangles) {
        for (Index& corner : triangle) corner = take_big_endian<Index>(bytes);
    }
    return {std::move(surface), find_c_ras(bytes)};
}

}  // namespace headfield::formats
