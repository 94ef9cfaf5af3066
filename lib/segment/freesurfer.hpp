#pragma once

#include <string>
#include <vector>

#include "image/volume.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield::segment {

/// Grey matter, white matter and CSF from the numbers of FreeSurfer's aseg or aparc+aseg. Refuses any other volume.
LabelVolume classes_of_aseg(LabelVolume aseg);

struct NamedSurface {
    std::string name;
    Surface surface;
};

/// A head from those classes and closed surfaces in their world frame, in any order: the inner skull, the skin, and
/// either the outer skull or a `skull_thickness` to stand for it. Refuses surfaces that do not fit around the brain.
LabelVolume from_surfaces(LabelVolume brain, std::vector<NamedSurface> surfaces, double skull_thickness);

}  // namespace headfield::segment
