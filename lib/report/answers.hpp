#pragma once

#include <memory>

#include "report/shown_map.hpp"

namespace headfield::report {

/// A dipole or a contact on the slices.
struct Mark {
    static constexpr Eigen::Index every_frame = -1;

    Vec3 position;
    Colour colour;
    double radius;  ///< in the units of a figure
    Eigen::Index frame = every_frame;
    Vec3 direction = Vec3::Zero();
    Mat3 axes = Mat3::Zero();  ///< of its region
    std::string name = {};
};

/// What one result says of where the source is.
struct Answer {
    std::string title;
    std::string place;  ///< its side and its region
    Vec3 position;
    std::vector<std::pair<std::string, std::string>> facts;
    std::vector<std::string> frames;  ///< the time of each
    Eigen::Index frame = 0;
    std::vector<Mark> marks = {};
    std::optional<ShownMap> map = std::nullopt;
    std::shared_ptr<const inverse::SourceMap> own_map = nullptr;  ///< what that shows, if it is in no file
};

/// A contrast comes first, then dipoles, other maps and scans.
std::vector<Answer> answers_of(const Scene& scene);

/// How far from a slice a mark is still drawn, beyond its region.
inline constexpr double mark_reach = 5 * units::mm;

/// The three slices through a point, with the answer on them.
Html answer_slices(const Scene& scene, const Answer& answer, const Vec3& point);

}  // namespace headfield::report
