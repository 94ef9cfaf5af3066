#pragma once

#include <string>

#include "report/image.hpp"

namespace headfield::report {

/// The side of a figure, in the units of the marks drawn on it.
inline constexpr double figure_side = 360;

/// A square of the world, seen along one of its axes. A slice lies in it; a shaded surface is projected onto it.
struct View {
    Vec3 centre;
    Vec3 right;
    Vec3 up;
    double side;

    Vec3 toward_eye() const { return right.cross(up); }
    double depth(const Vec3& point) const { return (point - centre).dot(toward_eye()); }

    /// From the top left, where the view is `size` wide.
    Vec2 project(const Vec3& point, double size = figure_side) const;
    /// The centre of a pixel, in an image of `size` pixels a side.
    Vec3 pixel_centre(int x, int y, int size) const;
};

enum class Eye { left, right, front, back, above, below };

View view_from(Eye eye, const Box& bounds);

/// The sagittal, coronal and axial slices through a point, with the subject's left on the left.
std::array<View, 3> slices_through(const Vec3& point, const Box& bounds);

/// "Sagittal, x = 12.0 mm"
std::string slice_caption(const View& view);
std::string eye_caption(Eye eye);

/// A circle at a point, with a text that appears under the pointer.
Html dot(const View& view, const Vec3& point, double radius, const Colour& colour, const std::string& title = {});

/// A text beside a point.
Html tag(const View& view, const Vec3& point, const std::string& text);

/// A straight line in a class of the style sheet.
Html stroke(const View& view, const Vec3& from, const Vec3& to, const std::string& style);

/// The outline of an ellipsoid, whose semi-axes are the columns of `axes`.
Html ellipse(const View& view, const Vec3& centre, const Mat3& axes, const std::string& style);

/// Lines across the view that aim at a point and leave it free.
Html crosshair(const View& view, const Vec3& point);

/// A picture with `marks` on top, a scale bar, and a letter on each side for the direction.
Html view_figure(const View& view, const Image& image, const Html& marks, const std::string& caption);

}  // namespace headfield::report
