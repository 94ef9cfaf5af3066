#pragma once

#include <array>

#include "image/morphology.hpp"
#include "image/warp.hpp"

namespace headfield::segment {

inline constexpr std::array landmark_names{"nasion", "LPA", "RPA", "inion"};

/// The template's landmarks, warped to the subject and put on the surface of `head`. In the order of the names.
std::array<Vec3, landmark_names.size()> proposed_landmarks(const Mask& head, const Warp& to_template);

}  // namespace headfield::segment
