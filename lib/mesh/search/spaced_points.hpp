#pragma once

#include "image/volume.hpp"

namespace headfield {

/// Points in groups, each taken only if those before it leave room.
class SpacedPoints {
public:
    /// `step` is about the usual spacing, and affects only the speed.
    SpacedPoints(const Box& bounds, double step);

    void add(const Vec3& point, std::uint32_t group);

    /// Whether a point of its group is within `spacing`, or one of another within `clearance`.
    bool is_crowded(const Vec3& point, std::uint32_t group, double spacing, double clearance) const;

    /// Adds the point unless it is crowded.
    void offer(const Vec3& point, std::uint32_t group, double spacing, double clearance);

    const Points& points() const { return points_; }

private:
    Eigen::Array3i bin(const Vec3& point) const;

    Vec3 origin_;
    double step_;
    Volume<Index> latest_;  ///< The points of a bin form a chain from here through `earlier_`.
    std::vector<Index> earlier_;
    Points points_;
    std::vector<std::uint32_t> groups_;
};

}  // namespace headfield
