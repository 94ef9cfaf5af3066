#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/geometry.hpp"

namespace headfield {

/// A hierarchy of bounding boxes over numbered items. Threads may share one.
class BoxTree {
public:
    explicit BoxTree(const std::vector<Box>& boxes);

    /// Offers each item whose box holds the point to `accept`, until that returns true.
    void visit_containing(const Vec3& point, const std::function<bool(Index)>& accept) const;

    /// Calls `squared_distance` for every item that may be the nearest within `reach`.
    void visit_nearest(const Vec3& point, double reach, const std::function<double(Index)>& squared_distance) const;

private:
    /// The first child follows its parent.
    struct Node {
        Box box;
        Index second_child = 0;  ///< 0 in a leaf
        Index item = 0;
    };
    struct Entry {
        Eigen::Vector3f centre;
        Index item;
    };
    void build(Index node, std::span<Entry> entries, const std::vector<Box>& boxes);

    std::vector<Node> nodes_;
};

}  // namespace headfield
