#pragma once

#include <optional>
#include <vector>

#include "core/geometry.hpp"
#include "core/names.hpp"

namespace headfield {

/// `world` is the anatomy's frame, in which all stored geometry lies. `head` is set by the fiducials (x to the right
/// ear, y to the nasion), `device` is the MEG system's, and `surface_ras` is FreeSurfer's and MNE's "MRI" frame.
enum class Frame { world, head, device, surface_ras };
template <>
inline constexpr auto enum_names<Frame> = std::array{"world", "head", "device", "surface_ras"};

struct FrameTransform {
    Frame from;
    Frame to;
    Affine matrix;
};
using Transforms = std::vector<FrameTransform>;

/// The map from one frame to another, chaining and inverting the known ones as needed.
std::optional<Affine> find_transform(const Transforms& known, Frame from, Frame to);

}  // namespace headfield
