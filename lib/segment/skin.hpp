#pragma once

#include "image/morphology.hpp"

namespace headfield::segment {

struct Upright {
    int axis;    ///< of a grid, the one nearest to the head's own upward direction
    bool rises;  ///< whether it points up
};
Upright upright_axis(const Grid& grid, const Vec3& upward);

/// The head around its visible tissue. Bone and sinuses are as dark as air, so whatever is dark counts as head unless
/// a ball from outside comes near it.
Mask skin_around(const Mask& tissue, const Upright& up);

}  // namespace headfield::segment
