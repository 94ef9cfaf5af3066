#include "segment/layers.hpp"

#include <algorithm>
#include <cstddef>

#include "core/diagnostics.hpp"

namespace headfield::segment {

Mask even_skull(const Mask& inner_skull, const Mask& skin, double thickness) {
    return intersected(dilated(inner_skull, thickness), eroded(skin, 3 * units::mm));
}

LabelVolume wrap_brain(LabelVolume brain, const Layers& layers) {
    const Vec3 sides = voxel_sides(brain.grid);
    // Across less than a voxel's diagonal, the tissues on either side would share a corner.
    const double thinnest = std::max(2 * units::mm, sides.norm());
    const Mask covered = dilated(mask_where(brain, is_brain), sides.maxCoeff());
    const Mask inner = filled(united(united(mask_where(brain, is_intracranial), covered), layers.inner_skull));
    const Mask outer = united(dilated(inner, thinnest), layers.outer_skull);
    const Mask skin = united(dilated(outer, thinnest), layers.skin);
    const auto added = [](const Mask& now, const Mask& before) { return (volume_of(now) - volume_of(before)) / cm3; };
    note(
        "to keep the layers closed, the inner skull grew by {:.1f} cm3, the outer skull by {:.1f} and the skin by "
        "{:.1f}",
        added(inner, layers.inner_skull), added(outer, layers.outer_skull), added(skin, layers.skin));
    if (added(skin, layers.skin) > 2) {
        warn(
            "the brain lies so near the skin that the head had to grow. The brain's mask or the surfaces may be "
            "shifted, or part of the scalp missing. Look at the result on the MRI.");
    }

    for (std::size_t v = 0; v < brain.values.size(); ++v) {
        if (brain.values[v] != air || skin.values[v] == 0) continue;
        brain.values[v] = inner.values[v] != 0 ? csf : outer.values[v] != 0 ? skull : scalp;
    }
    return brain;
}

}  // namespace headfield::segment
