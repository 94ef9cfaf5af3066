#pragma once

#include <cmath>
#include <limits>
#include <optional>

#include "image/morphology.hpp"

namespace headfield::segment {

/// An image whose values run from 0 to about 1. They are NaN where it tells nothing: beyond its edge, or where a face
/// was removed.
struct Scan {
    Volume<float> image;
    float step = 0;  ///< between the grey levels of its file
};

inline constexpr float unseen = std::numeric_limits<float>::quiet_NaN();

/// The image's own grid if its voxels have about 1 mm, and otherwise one of 1 mm along its axes.
Grid millimetre_grid(const Grid& grid);

/// Refuses a CT, and an image that is constant or not of a head's size.
Scan make_scan(Volume<float> image);

/// On another grid. What lies beyond the scan is unseen.
Scan moved_to(const Scan& scan, const Grid& grid);

}  // namespace headfield::segment
