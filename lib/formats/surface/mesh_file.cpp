#include "formats/surface/mesh_file.hpp"

#include "formats/bytes/bytes.hpp"
#include "formats/surface/gmsh.hpp"
#include "formats/surface/head_unit.hpp"

namespace headfield::formats {

std::optional<VolumeMesh> read_volume_mesh(const std::string& path, std::optional<LengthUnit> unit) {
    return blaming(path, [&]() -> std::optional<VolumeMesh> {
        const InputFile file{path, read_bytes(path)};
        if (!is_gmsh(file)) return std::nullopt;
        VolumeMesh mesh = parse_gmsh(file);
        Box bounds;
        for (const Index node : mesh.cells) bounds.extend(mesh.nodes[node]);
        const double scale = metres_per(unit_of_head(bounds.sizes().maxCoeff(), unit, "the mesh"));
        for (Vec3& node : mesh.nodes) node *= scale;
        return mesh;
    });
}

}  // namespace headfield::formats
