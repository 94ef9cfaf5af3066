#include "segment/skin.hpp"

#include "segment/classes.hpp"

namespace headfield::segment {
namespace {

/// With the hollows that are open only at the bottom of the image, such as the throat.
Mask filled_from_below(const Mask& mask, const Upright& up) {
    const Eigen::AlignedBox3i all{Eigen::Vector3i::Zero(), Eigen::Array3i::Map(mask.grid.size.data()) - 1};
    Eigen::AlignedBox3i box = all;
    (up.rises ? box.min() : box.max())[up.axis] += up.rises ? -1 : 1;
    // Cropping adds a slice of zeros, which the inversion turns into a floor.
    const Mask standing = filled(inverted(cropped(inverted(mask), box)));
    return {mask.grid, cropped(standing, all.translated(-box.min())).values};
}

}  // namespace

Upright upright_axis(const Grid& grid, const Vec3& upward) {
    const Vec3 rises = (grid.voxel_to_world.linear().transpose() * upward).cwiseQuotient(voxel_sides(grid));
    int axis = 0;
    rises.cwiseAbs().maxCoeff(&axis);
    return {axis, rises[axis] > 0};
}

Mask skin_around(const Mask& tissue, const Upright& up) {
    using units::mm;
    const Mask deep = eroded(filled_from_below(closed(tissue, 12 * mm), up), 5 * mm);
    return largest_piece(filled_from_below(closed(united(tissue, deep), 2 * mm), up));
}

}  // namespace headfield::segment
