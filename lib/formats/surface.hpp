#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "mesh/source_space.hpp"
#include "sensors/length_unit.hpp"

namespace headfield::formats {

/// A surface in the file's own unit and frame. Its triangles name existing vertices; nothing else is checked.
struct SurfaceFile {
    Surface surface;
    std::optional<Vec3> c_ras = std::nullopt;   ///< FreeSurfer's offset from surface RAS to scanner RAS, in metres.
    std::optional<Frame> frame = std::nullopt;  ///< `surface_ras`, or `world` for scanner RAS, if the file says
    Hemisphere hemisphere = Hemisphere::unknown;
    std::string name = {};  ///< for messages
};

/// The surfaces of a file in any known format, recognised by its content. Only FIF has several: inside out.
std::vector<SurfaceFile> parse_surfaces(const InputFile& file);

/// Surfaces of one head, in metres. Without `unit`, takes the one in which the largest has a head's size, and says so.
/// With the map from surface RAS, converts all but those that declare themselves in scanner RAS.
std::vector<SurfaceFile> read_head_surfaces(const std::vector<std::string>& paths, std::optional<LengthUnit> unit,
                                            const std::optional<Affine>& surface_ras_to_world);

/// From a name such as lh.white, BA1-rh.label, sub-01_hemi-L_pial.surf.gii or 100307.R.midthickness.surf.gii.
Hemisphere hemisphere_named(const std::string& path);

/// Adds a fan of triangles. A corner that cannot be a vertex becomes -1.
void add_polygon(Surface& surface, const std::vector<std::int64_t>& corners);

}  // namespace headfield::formats
