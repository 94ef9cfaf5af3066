#include "mesh/generate/lattice.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "image/voxels.hpp"
#include "mesh/search/spaced_points.hpp"

namespace headfield {
namespace {

// As multiples of the size. A lattice's edges are its step and 0.87 of that.
constexpr double lattice_step = 1.15;
constexpr double spacing = 0.7;
constexpr double clearance = 0.55;
constexpr double coarsening = 1.26;

enum Group : std::uint8_t { on_surface, inner };

}  // namespace

Points lattice_points(std::span<const Surface> surfaces, const SizeField& sizes,
                      const std::function<bool(const Vec3&)>& is_wanted) {
    Box bounds;
    for (const Surface& surface : surfaces) bounds.extend(bounding_box(surface.vertices));
    const double finest = sizes.least();
    SpacedPoints taken{bounds, 1.5 * finest};
    for (const auto& [vertices, triangles] : surfaces) {
        for (const Vec3& vertex : vertices) taken.add(vertex, on_surface);
        for (const auto& [a, b, c] : triangles) taken.add((vertices[a] + vertices[b] + vertices[c]) / 3, on_surface);
    }
    const auto first = std::ssize(taken.points());
    Random random{1};
    for (int level = 0; finest * std::pow(coarsening, level - 0.5) <= sizes.most(); ++level) {
        const double size = finest * std::pow(coarsening, level);
        const double least = size / std::sqrt(coarsening);
        const Eigen::Array3i count = (bounds.sizes() / (lattice_step * size)).array().cast<int>() + 1;
        // The points of one lattice never crowd each other.
        std::vector<Points> planes(2 * static_cast<std::size_t>(count[2]));
        parallel_for(std::ssize(planes), 1, [&](std::ptrdiff_t k) {
            const double shift = k % 2 == 0 ? 0 : 0.5;
            for_each_voxel({count[0], count[1], 1}, [&](int i, int j, int /*k*/) {
                const Vec3 steps{i + shift, j + shift, 0.5 * static_cast<double>(k)};
                const Vec3 point = bounds.min() + lattice_step * size * steps;
                if (const double wanted = sizes(point); wanted < least || wanted >= least * coarsening) return;
                if (!is_wanted(point) || taken.is_crowded(point, inner, spacing * size, clearance * size)) return;
                planes[k].push_back(point);
            });
        });
        for (const Points& plane : planes) {
            // Points exactly in line would send the triangulation into its slow exact arithmetic.
            for (const Vec3& point : plane) taken.add(point + 0.01 * size * random.direction(), inner);
        }
    }
    return {taken.points().begin() + first, taken.points().end()};
}

}  // namespace headfield
