#pragma once

#include <optional>

#include "sensors/sensor_set.hpp"

namespace headfield {

struct Fiducials {
    Vec3 nasion;
    Vec3 lpa;
    Vec3 rpa;
    std::optional<Vec3> inion = std::nullopt;
};

/// Nothing unless the set has the nasion and both ears. The electrodes Nz and Iz stand in for nasion and inion.
/// Refuses three points that span no triangle.
std::optional<Fiducials> find_fiducials(const SensorSet& set);

std::vector<Landmark> landmarks_of(const Fiducials& fiducials);
Fiducials moved(const Fiducials& fiducials, const Affine& map);

/// From the head frame to that of the fiducials: x runs through the ears to the right, and y through the nasion.
Affine head_frame(const Fiducials& fiducials);

/// The rotation and translation that bring `from` nearest to `to` (Kabsch 1976). With `may_mirror`, a reflection if
/// that fits better.
Affine fit_rigid(const Points& from, const Points& to, bool may_mirror = false);

/// The centre of the sphere that fits the points, by linear least squares.
Vec3 sphere_centre(const Points& points);

double mean_distance(const Points& points, const Vec3& from);

/// From axes that point to the nose, the left and the top (ALS) to the right, the nose and the top (RAS).
Affine als_to_ras();

}  // namespace headfield
