#include "segment/classes.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "core/error.hpp"

namespace headfield::segment {

Mask united(Mask a, const Mask& b) {
    std::ranges::transform(a.values, b.values, a.values.begin(), std::bit_or{});
    return a;
}

Mask intersected(Mask a, const Mask& b) {
    std::ranges::transform(a.values, b.values, a.values.begin(), std::bit_and{});
    return a;
}

Mask without(Mask a, const Mask& b) {
    return intersected(std::move(a), inverted(b));
}

Eigen::AlignedBox3i box_around(const Mask& mask, int margin) {
    Eigen::AlignedBox3i box;
    for_each_voxel(mask.grid.size, [&](int i, int j, int k) {
        if (mask.values[mask.grid.offset(i, j, k)] != 0) box.extend(Eigen::Vector3i{i, j, k});
    });
    return {box.min().array() - margin, box.max().array() + margin};
}

double volume_of(const Mask& mask) {
    return static_cast<double>(std::ranges::count(mask.values, 1)) * voxel_volume(mask.grid);
}

std::array<double, class_names.size()> class_volumes(const LabelVolume& labels) {
    std::array<double, class_names.size()> volumes{};
    const double each = voxel_volume(labels.grid);
    for (const Label label : labels.values) volumes.at(label) += each;
    return volumes;
}

void check_brain_volume(double volume, const char* remedy) {
    if (volume >= 100 * cm3 && volume <= 2500 * cm3) return;
    refuse("the brain would hold {:.4g} cm3, but a brain holds 100 to 2500. {}", volume / cm3, remedy);
}

}  // namespace headfield::segment
