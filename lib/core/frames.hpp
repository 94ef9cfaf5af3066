#pragma once

#include <optional>
#include <vector>

#include "core/geometry.hpp"
#include "core/names.hpp"

namespace headfield {

/// `world` is the anatomy's frame, in which all stored geometry lies. `head` is set by the fiducials (x to the right
/// ear, y to the nasion), `device` is the MEG system's, and `surface_ras` is FreeSurfer's and MNE's "MRI" frame.
/// The world is most often `scanner_ras`, which is recorded only where it may not be.
enum class Frame { world, head, device, surface_ras, scanner_ras };
template <>
inline constexpr auto enum_names<Frame> = std::array{"world", "head", "device", "surface_ras", "scanner_ras"};

struct FrameTransform {
    Frame from;
    Frame to;
    Affine matrix;
};
using Transforms = std::vector<FrameTransform>;

/// The map from one frame to another, chaining and inverting the known ones as needed.
std::optional<Affine> find_transform(const Transforms& known, Frame from, Frame to);

/// The record of geometry that was in surface RAS. It was either moved into the scanner's frame by `to_scanner`, or
/// stays, and then its file may give the offset `c_ras` between the two.
Transforms from_surface_ras(const std::optional<Affine>& to_scanner, const std::optional<Vec3>& c_ras = std::nullopt);

/// Whether the world is known to be surface RAS.
bool is_in_surface_ras(const Transforms& known);

}  // namespace headfield
