#include "segment/unified/placement.hpp"

#include "core/error.hpp"
#include "image/sampling.hpp"
#include "segment/classes.hpp"

namespace headfield::segment {

using units::mm;

Grid grid_for_head(const Grid& scan, const Affine& to_prior) {
    const Affine to_voxel = scan.voxel_to_world.inverse() * to_prior.inverse();
    Box needed;
    // In MNI space, this ellipsoid holds the scalp over the skull with a centimetre to spare.
    for (const Vec3& direction : fibonacci_directions(400))
        needed.extend(to_voxel * Vec3{(Vec3{0, -16, 0} + direction.cwiseProduct(Vec3{104, 122, 114})) * mm});
    for (const Vec3& direction : fibonacci_directions(100))
        needed.extend(to_voxel * Vec3{85 * mm * direction.x(), -20 * mm + 95 * mm * direction.y(), neck_end});
    const Box with_shoulders = Box{Vec3{-130, -150, -260} * mm, Vec3{130, 150, 115} * mm}.transformed(to_voxel);
    const Box seen{Vec3::Zero(), Eigen::Vector3i::Map(scan.size.data()).cast<double>() - Vec3::Ones()};
    needed.extend(seen.intersection(with_shoulders));
    const Vec3 first = needed.min().array().floor();
    Grid grid{{}, scan.voxel_to_world * Eigen::Translation3d{first}};
    Eigen::Array3i::Map(grid.size.data()) = (needed.max() - first).array().ceil().cast<int>() + 1;
    return grid;
}

Mask removed_parts(const Scan& scan, const Prior& prior, const Affine& to_prior) {
    const Grid& grid = scan.image.grid;
    const Grid coarse = rescaled(grid, Vec3::Constant(2));
    const Mask zero = mask_where(scan.image, [](float value) { return value == 0; });
    const Mask open = opened(resampled_nearest(zero, coarse), 6 * mm);
    const Prior smooth = blurred(prior, 4 * mm);
    const Affine to_voxel = prior.grid.voxel_to_world.inverse() * to_prior;
    Mask lacking = open;
    double vault = 0;
    double blank_vault = 0;
    for (std::size_t v = 0; v < open.values.size(); ++v) {
        const Vec3 x = voxel_centre(coarse, v);
        const PerClass p = interpolated(smooth.values, {prior.grid, (to_voxel * x).cast<float>()});
        const double height = (to_prior * x).z();
        if (height > 20 * mm && p[p_soft] > 0.4F) {
            ++vault;
            blank_vault += open.values[v];
        }
        if (p[p_air] > 0.03F || height < neck_end + 20 * mm) lacking.values[v] = 0;
    }
    if (blank_vault > 0.6 * vault)
        refuse("is skull-stripped: it is blank where the scalp should be. Give the image of the whole head.");
    if (volume_of(lacking) < 15 * cm3) return {grid, std::vector<std::uint8_t>(grid.voxel_count())};
    return intersected(zero, resampled_nearest(intersected(dilated(lacking, 25 * mm), dilated(open, 6 * mm)), grid));
}

}  // namespace headfield::segment
