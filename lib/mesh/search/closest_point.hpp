#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "mesh/search/box_tree.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

/// The weights on a, b and c of the triangle's point that is nearest to `point`. The triangle may be degenerate.
Vec3 closest_on_triangle(const Vec3& point, const Vec3& a, const Vec3& b, const Vec3& c);

struct SurfacePoint {
    Vec3 position;
    Index triangle;
    Vec3 weights;  ///< on the triangle's corners
    double distance;
};

/// Finds the nearest point of a set of triangles. Threads may share one; the vertices must outlive it.
class ClosestPointSearch {
public:
    ClosestPointSearch(const Points& vertices, std::vector<Triangle> triangles);
    explicit ClosestPointSearch(const Surface& surface) : ClosestPointSearch{surface.vertices, surface.triangles} {}

    /// Nothing if no triangle is within `reach`.
    std::optional<SurfacePoint> find(const Vec3& point, double reach = std::numeric_limits<double>::infinity()) const;

private:
    const Points* vertices_;
    std::vector<Triangle> triangles_;
    BoxTree tree_;
};

}  // namespace headfield
