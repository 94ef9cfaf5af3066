#include "core/geometry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/units.hpp"

namespace headfield {
namespace {

/// Spreads 21 bits to every third position.
std::uint64_t spread_bits(std::uint64_t x) {
    x = (x | x << 32U) & 0x1f00000000ffffU;
    x = (x | x << 16U) & 0x1f0000ff0000ffU;
    x = (x | x << 8U) & 0x100f00f00f00f00fU;
    x = (x | x << 4U) & 0x10c30c30c30c30c3U;
    return (x | x << 2U) & 0x1249249249249249U;
}

}  // namespace

Box bounding_box(const Points& points) {
    Box box;
    for (const auto& point : points) box.extend(point);
    return box;
}

Points fibonacci_directions(int count) {
    Points directions;
    for (int i = 0; i < count; ++i) {
        const double z = 1 - (2 * i + 1.0) / count;
        const double azimuth = 2 * std::numbers::pi * std::numbers::phi * (i + 0.5);
        const double ring = std::sqrt(1 - z * z);
        directions.emplace_back(ring * std::cos(azimuth), ring * std::sin(azimuth), z);
    }
    return directions;
}

std::vector<Index> morton_order(const Points& points) {
    if (points.empty()) return {};
    const Box box = bounding_box(points);
    const double scale = 0x1fffff / std::max(box.sizes().maxCoeff(), 1e-30);
    std::vector<std::pair<std::uint64_t, Index>> keys(points.size());
    for (Index i = 0; i < std::ssize(points); ++i) {
        const auto cell = ((points[i] - box.min()) * scale).cast<std::uint64_t>().eval();
        keys[i] = {spread_bits(cell.x()) | spread_bits(cell.y()) << 1U | spread_bits(cell.z()) << 2U, i};
    }
    std::sort(keys.begin(), keys.end());
    std::vector<Index> order(points.size());
    std::transform(keys.begin(), keys.end(), order.begin(), [](const auto& key) { return key.second; });
    return order;
}

std::string describe(const Vec3& position) {
    const Vec3 p = position / units::mm;
    return fmt::format("({:.1f}, {:.1f}, {:.1f}) mm", p.x(), p.y(), p.z());
}

}  // namespace headfield
