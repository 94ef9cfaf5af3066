#include "mesh/surface/level_surface.hpp"

#include "image/voxels.hpp"

namespace headfield {
namespace {

/// The mean of the places where the field crosses zero on the cube's edges, from its first corner.
std::optional<Vec3> mean_crossing(const Volume<float>& field, int i, int j, int k) {
    std::array<float, 8> values{};
    for (int c = 0; c < 8; ++c) values[c] = field.values[field.grid.offset(i + c % 2, j + c / 2 % 2, k + c / 4)];
    Vec3 sum = Vec3::Zero();
    int count = 0;
    for (unsigned c = 0; c < 8; ++c) {
        for (unsigned axis = 0; axis < 3; ++axis) {
            const float from = values[c];
            const float to = values[c | 1U << axis];
            if ((from > 0) == (to > 0)) continue;
            sum += Vec3(c & 1U, c >> 1U & 1U, c >> 2U) + from / (from - to) * Vec3::Unit(axis);
            ++count;
        }
    }
    return count > 0 ? std::optional<Vec3>{sum / count} : std::nullopt;
}

}  // namespace

Surface level_surface(const Volume<float>& field) {
    const Grid& grid = field.grid;
    const bool is_mirrored = grid.voxel_to_world.linear().determinant() < 0;
    const std::array strides{grid.offset(1, 0, 0), grid.offset(0, 1, 0), grid.offset(0, 0, 1)};
    Surface surface;
    std::vector<Index> vertex_of(grid.voxel_count());
    for_each_voxel({grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1}, [&](int i, int j, int k) {
        const auto crossing = mean_crossing(field, i, j, k);
        if (!crossing) return;
        const std::size_t v = grid.offset(i, j, k);
        vertex_of[v] = static_cast<Index>(surface.vertices.size());
        surface.vertices.push_back(grid.voxel_to_world * (Vec3(i, j, k) + *crossing));
        // Each crossed edge from the first corner gets a face between the four cubes around it.
        const bool is_inside = field.values[v] > 0;
        for (int axis = 0; axis < 3 && std::min({i, j, k}) > 0; ++axis) {
            if (is_inside == (field.values[v + strides[axis]] > 0)) continue;
            std::size_t a = strides[(axis + 1) % 3];
            std::size_t b = strides[(axis + 2) % 3];
            if (is_inside == is_mirrored) std::swap(a, b);
            surface.triangles.push_back({vertex_of[v], vertex_of[v - a], vertex_of[v - a - b]});
            surface.triangles.push_back({vertex_of[v], vertex_of[v - a - b], vertex_of[v - b]});
        }
    });
    return surface;
}

}  // namespace headfield
