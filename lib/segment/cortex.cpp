#include "segment/cortex.hpp"

#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "image/sampling.hpp"
#include "mesh/source_selection.hpp"
#include "mesh/surface/level_surface.hpp"
#include "segment/classes.hpp"
#include "segment/unified/scan.hpp"

namespace headfield::segment {
namespace {

using Plane = Eigen::Hyperplane<double, 3>;

/// Grey, white or air, in voxels of about 1 mm around the brain.
LabelVolume brain_alone(const LabelVolume& labels, const TissueTable& tissues) {
    std::vector<Label> classes(std::size_t{std::numeric_limits<Label>::max()} + 1);
    for (const Tissue& tissue : tissues)
        classes[tissue.label] = tissue.role == Role::grey ? grey : tissue.role == Role::white ? white : air;
    LabelVolume brain = labels;
    for (Label& label : brain.values) label = classes[label];
    const auto volumes = class_volumes(brain);
    if (volumes[grey] == 0 || volumes[white] == 0)
        refuse("lacks grey or white matter, so it has no cortex. Give labels with both, or put the sources on a grid.");
    brain = cropped(brain, box_around(mask_where(brain, is_brain), 4));
    return resampled_nearest(brain, millimetre_grid(brain.grid));
}

/// Of the planes that about halve the white matter from left to right, the one that cuts the least of it.
Plane plane_between_hemispheres(const Mask& white_matter) {
    using units::degree;
    using units::mm;
    Points sample;
    for (std::size_t v = 0; v < white_matter.values.size(); v += 11) {
        if (white_matter.values[v] != 0) sample.push_back(voxel_centre(white_matter.grid, v));
    }
    if (sample.empty()) refuse("has hardly any white matter. Put the sources on a grid.");
    const Vec3 centre =
        std::accumulate(sample.begin(), sample.end(), Vec3::Zero().eval()) / static_cast<double>(sample.size());
    constexpr int reach = 20;  // mm from the centre
    Plane best{Vec3::UnitX(), centre};
    double least = HUGE_VAL;
    for (const auto& [step, count] : {std::pair{2 * degree, 22}, {0.5 * degree, 4}}) {
        const Vec3 start = best.normal();
        for_each_voxel({2 * count + 1, 2 * count + 1, 1}, [&, step = step, count = count](int a, int b, int) {
            const Vec3 normal = Eigen::AngleAxisd{(a - count) * step, Vec3::UnitZ()} *
                                Eigen::AngleAxisd{(b - count) * step, Vec3::UnitY()} * start;
            Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(2 * reach + 1);
            for (const Vec3& point : sample) {
                const double place = normal.dot(point - centre) / mm + reach + 0.5;
                if (place >= 0 && place < 2 * reach + 1) ++counts[static_cast<int>(place)];
            }
            for (int k = 0; k + 7 <= counts.size(); ++k) {
                const double cut = counts.segment(k, 7).sum() + counts.segment(k + 2, 3).sum();
                if (cut >= least) continue;
                least = cut;
                best = {normal, centre + (k + 3 - reach) * mm * normal};
            }
        });
    }
    return best;
}

/// Positive within the middle of the grey matter, in mm. With w and o the distances to white matter and to the brain's
/// outside, it is min(o - w, 2 (d - w)). The second term parts the two banks of a sulcus that shows no CSF.
Volume<float> depth_under_middle(const LabelVolume& brain, const Mask& white_matter) {
    constexpr float d = 1.9F;  // from the centre of the last white voxel
    constexpr auto mm = static_cast<float>(units::mm);
    const Volume<float> w = distances_to(white_matter);
    Volume<float> depth = distances_to(mask_where(brain, [](Label label) { return label == air; }));
    for (std::size_t v = 0; v < depth.values.size(); ++v)
        depth.values[v] =
            std::clamp(std::min(depth.values[v] - w.values[v], 2 * (d * mm - w.values[v])) / mm, -3.0F, 3.0F);
    return blurred(std::move(depth), 0.7 * units::mm);
}

Surface hemisphere_surface(Volume<float> depth, const Plane& middle, double side) {
    for (std::size_t v = 0; v < depth.values.size(); ++v) {
        const double beyond = side * middle.signedDistance(voxel_centre(depth.grid, v)) / units::mm;
        depth.values[v] = std::min(depth.values[v], static_cast<float>(beyond - 0.25));
    }
    const Mask body = filled(largest_piece(mask_where(depth, [](float value) { return value > 0; })));
    for (std::size_t v = 0; v < depth.values.size(); ++v)
        depth.values[v] = std::max(std::abs(depth.values[v]), 1e-3F) * (body.values[v] != 0 ? 1.0F : -1.0F);
    return level_surface(depth);
}

}  // namespace

SourceSpace cortical_sources(const LabelVolume& labels, const TissueTable& tissues, double spacing) {
    const LabelVolume brain = brain_alone(labels, tissues);
    const Mask white_matter = mask_where(brain, [](Label label) { return label == white; });
    const Plane middle = plane_between_hemispheres(white_matter);
    const double tilt = std::acos(middle.normal().x()) / units::degree;
    if (tilt > 40)
        warn("the plane between the hemispheres is {:.0f} degrees from x = 0. Check left and right in the report.",
             tilt);
    const Volume<float> depth = depth_under_middle(brain, white_matter);
    SourceSpace sources = surface_sources({{hemisphere_surface(depth, middle, -1), Hemisphere::left},
                                           {hemisphere_surface(depth, middle, 1), Hemisphere::right}},
                                          spacing);
    const Affine to_voxel = brain.grid.voxel_to_world.inverse();
    std::vector<bool> in_grey;
    for (const Vec3& position : sources.positions) {
        const Eigen::Array3i at = (to_voxel * position).array().round().cast<int>();
        in_grey.push_back(brain.values[brain.grid.offset(at[0], at[1], at[2])] == grey);
    }
    keep_sources(sources, in_grey);
    return sources;
}

}  // namespace headfield::segment
