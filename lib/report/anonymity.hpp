#pragma once

#include "report/content.hpp"

// What keeps a page from telling whose head it shows.
namespace headfield::report {

/// The convex hull of a brain, grown by about the skull's thickness. A face lies outside it, however the head is
/// turned.
class BrainHull {
public:
    explicit BrainHull(const Points& brain);

    bool contains(const Vec3& point) const { return overshoot(point) <= 1; }
    /// A point outside is moved onto it, toward its middle.
    Vec3 pulled_in(const Vec3& point) const { return middle_ + (point - middle_) / std::max(overshoot(point), 1.0); }

private:
    double overshoot(const Vec3& point) const;

    Vec3 middle_;
    Eigen::MatrixX3d planes_;  ///< each one's normal over its distance from the middle
};

/// Calls each file by its kind, and removes the commands, the notes and every path from the warnings.
void remove_paths(Content& content);

}  // namespace headfield::report
