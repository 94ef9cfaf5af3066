#pragma once

#include "segment/classes.hpp"

namespace headfield::segment {

/// What lies within each boundary of the head. All are on one grid.
struct Layers {
    Mask inner_skull;
    Mask outer_skull;
    Mask skin;
};

/// An outer skull for want of a measured one: `thickness` outside the inner, but under 3 mm of scalp where there is
/// room.
Mask even_skull(const Mask& inner_skull, const Mask& skin, double thickness);

/// Puts CSF, skull and scalp around the labels of `brain`. Each boundary gives way to what lies within it, so that CSF
/// covers the brain, and skull and scalp are closed and at least 2 mm thick. Reports how much that added.
LabelVolume wrap_brain(LabelVolume brain, const Layers& layers);

}  // namespace headfield::segment
