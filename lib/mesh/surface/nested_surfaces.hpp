#pragma once

#include <string>
#include <vector>

#include "mesh/surface/surface.hpp"

namespace headfield {

/// Closed surfaces from the inside out, each within the next. Label k lies within surface k and outside surface k - 1,
/// counting from 1.
class NestedSurfaces {
public:
    /// Joins vertices that coincide, closes holes, smooths small folds, turns the triangles outward and parts surfaces
    /// that touch or cross slightly. Refuses, by their `names` and the place, surfaces that are beyond that or come in
    /// another order.
    NestedSurfaces(std::vector<Surface> surfaces, const std::vector<std::string>& names);

    const std::vector<Surface>& surfaces() const { return surfaces_; }

    /// The label at a point, or 0 outside. Visits every triangle.
    int label_at(const Vec3& point) const;

private:
    std::vector<Surface> surfaces_;
};

}  // namespace headfield
