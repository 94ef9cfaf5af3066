#include "report/view.hpp"

#include <cmath>
#include <numbers>

#include "core/units.hpp"
#include "report/chart.hpp"

namespace headfield::report {
namespace {

int axis_of(const Vec3& direction) {
    int axis = 0;
    direction.cwiseAbs().maxCoeff(&axis);
    return axis;
}

Html letter(const Vec3& direction, double x, double y) {
    const int axis = axis_of(direction);
    return html(R"(<text class="side" x="{}" y="{}">{}</text>)", x, y,
                std::string{(direction[axis] > 0 ? "RAS" : "LPI")[axis]});
}

Html scale_bar(const View& view) {
    const double length_mm = round_step(view.side / units::mm / 10);
    const double length = figure_side * length_mm * units::mm / view.side;
    return html(R"(<rect class="scale" x="4" y="331" width="{:.0f}" height="25" rx="3"/>)"
                R"(<path class="scale" d="M10 350h{:.2f}"/><text class="scale" x="10" y="344">{:g} mm</text>)",
                length + 12, length, length_mm);
}

}  // namespace

Vec2 View::project(const Vec3& point, double size) const {
    return size * Vec2{0.5 + (point - centre).dot(right) / side, 0.5 - (point - centre).dot(up) / side};
}

Vec3 View::pixel_centre(int x, int y, int size) const {
    return centre + side * (((x + 0.5) / size - 0.5) * right - ((y + 0.5) / size - 0.5) * up);
}

View view_from(Eye eye, const Box& bounds) {
    const Vec3 x = Vec3::UnitX();
    const Vec3 y = Vec3::UnitY();
    const std::array<Vec3, 6> rights{-y, y, -x, x, x, -x};
    const Vec3 up = eye == Eye::above || eye == Eye::below ? y : Vec3::UnitZ();
    return {bounds.center(), rights.at(static_cast<std::size_t>(eye)), up, 1.16 * bounds.sizes().maxCoeff()};
}

std::array<View, 3> slices_through(const Vec3& point, const Box& bounds) {
    std::array views{view_from(Eye::right, bounds), view_from(Eye::back, bounds), view_from(Eye::above, bounds)};
    for (int axis = 0; axis < 3; ++axis) views[axis].centre[axis] = point[axis];
    return views;
}

std::string slice_caption(const View& view) {
    const int axis = axis_of(view.toward_eye());
    return fmt::format("{}, {} = {} mm", std::array{"Sagittal", "Coronal", "Axial"}[axis], "xyz"[axis],
                       number(view.centre[axis] / units::mm, 1));
}

std::string eye_caption(Eye eye) {
    constexpr std::array places{"the left", "the right", "the front", "behind", "above", "below"};
    return std::string{"From "} + places.at(static_cast<std::size_t>(eye));
}

Html dot(const View& view, const Vec3& point, double radius, const Colour& colour, const std::string& title) {
    const Vec2 at = view.project(point);
    return html(R"(<circle class="dot" cx="{:.1f}" cy="{:.1f}" r="{}" fill="{}">{}</circle>)", at.x(), at.y(), radius,
                css(colour), title.empty() ? Html{} : html("<title>{}</title>", title));
}

Html tag(const View& view, const Vec3& point, const std::string& text) {
    const Vec2 at = view.project(point);
    return html(R"(<text class="tag" x="{:.1f}" y="{:.1f}">{}</text>)", at.x(), at.y() - 6, text);
}

Html stroke(const View& view, const Vec3& from, const Vec3& to, const std::string& style) {
    const Vec2 a = view.project(from);
    const Vec2 b = view.project(to);
    return html(R"(<path class="{}" d="M{:.1f} {:.1f}L{:.1f} {:.1f}"/>)", style, a.x(), a.y(), b.x(), b.y());
}

Html ellipse(const View& view, const Vec3& centre, const Mat3& axes, const std::string& style) {
    const Vec3 across = axes.transpose() * view.right;
    const Vec3 upward = axes.transpose() * view.up;
    // The outline is the image of the great circle in the plane of those two.
    const Vec3 first = across.normalized();
    const Vec3 second = (upward - upward.dot(first) * first).normalized();
    constexpr int corners = 48;
    Html points;
    for (int k = 0; k < corners; ++k) {
        const double angle = 2 * std::numbers::pi * k / corners;
        const Vec2 at = view.project(centre + axes * (std::cos(angle) * first + std::sin(angle) * second));
        points += html("{:.1f},{:.1f} ", at.x(), at.y());
    }
    return html(R"(<polygon class="{}" points="{}"/>)", style, points);
}

Html crosshair(const View& view, const Vec3& point) {
    Html lines;
    for (const Vec3& way : Points{view.right, -view.right, view.up, -view.up}) {
        lines += stroke(view, point + 0.035 * view.side * way, point + view.side * way, "cross");
    }
    return lines;
}

Html view_figure(const View& view, const Image& image, const Html& marks, const std::string& caption) {
    constexpr double middle = figure_side / 2;
    const Html letters = letter(-view.right, 11, middle + 4) + letter(view.right, figure_side - 11, middle + 4) +
                         letter(view.up, middle, 16) + letter(-view.up, middle, figure_side - 7);
    return html(
        "<figure><svg class=\"view\" viewBox=\"0 0 {0} {0}\" role=\"img\" aria-label=\"{1}\">{2}<g "
        "class=\"marks\">{3}</g>{4}{5}</svg>"
        "<figcaption>{1}</figcaption></figure>\n",
        figure_side, caption, embedded(image, figure_side), marks, letters, scale_bar(view));
}

}  // namespace headfield::report
