#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "report/colour.hpp"

namespace headfield::report {

using Vec2 = Eigen::Vector2d;

/// A square picture, row by row from the top left.
struct Image {
    Image(int pixels_per_side, const Colour& fill);
    Colour& at(int x, int y) { return pixels[y * size + x]; }

    int size;
    std::vector<Colour> pixels;
};

/// Calls visit(x, y, weights) for each pixel whose centre is in the triangle. The corners are in pixels, and the
/// weights interpolate between them.
void fill_triangle(int size, const std::array<Vec2, 3>& corners,
                   const std::function<void(int, int, const Vec3&)>& visit);

/// An SVG element that holds the picture as a PNG, `side` units wide.
Html embedded(const Image& image, double side);

}  // namespace headfield::report
