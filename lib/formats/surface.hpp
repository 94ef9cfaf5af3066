#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/names.hpp"
#include "mesh/surface.hpp"

namespace headfield::formats {

/// A surface in the file's own unit and frame. Its triangles name existing vertices; nothing else is checked.
struct SurfaceFile {
    Surface surface;
    std::optional<Vec3> c_ras = std::nullopt;  ///< FreeSurfer's offset from surface RAS to scanner RAS, in metres.
};

/// A FreeSurfer triangle file, .tri or OFF, recognised by its content.
SurfaceFile parse_surface(std::string_view bytes);
SurfaceFile read_surface(const std::string& path);

enum class SurfaceUnit { m, cm, mm };

/// Surfaces of one head, in metres. Without `unit`, takes the one in which the largest has a head's size, and says so.
std::vector<Surface> read_head_surfaces(const std::vector<std::string>& paths, std::optional<SurfaceUnit> unit);

}  // namespace headfield::formats

template <>
inline constexpr auto headfield::enum_names<headfield::formats::SurfaceUnit> = std::array{"m", "cm", "mm"};
