#include "segment/unified/unified.hpp"

#include <utility>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "segment/unified/judgement.hpp"
#include "segment/unified/placement.hpp"
#include "segment/unified/tissues.hpp"

namespace headfield::segment {
namespace {

using Level = UnifiedFit::Level;

UnifiedFit first_fit(const Scan& whole, const Prior& prior) {
    const Alignment alignment = align_prior(whole.image, prior);
    judge_alignment(alignment);
    Scan scan = moved_to(whole, grid_for_head(whole.image.grid, alignment.to_prior));
    const Mask removed = removed_parts(scan, prior, alignment.to_prior);
    for (std::size_t v = 0; v < removed.values.size(); ++v) {
        if (removed.values[v] != 0) scan.image.values[v] = unseen;
    }
    return {prior, std::move(scan), alignment.to_prior};
}

/// The head may have moved between the scans, so the T2 is aligned with the tissues that the T1 shows.
Scan aligned_t2(Scan t2, const UnifiedFit& fit) {
    const Prior tissues = volume_from<PerClass>(rescaled(fit.grid(), Vec3::Constant(2)), [&](int i, int j, int k) {
        const bool is_seen = fit.grid().contains(2 * i, 2 * j, 2 * k) && fit.at(2 * i, 2 * j, 2 * k).is_covered;
        return is_seen ? fit.at(2 * i, 2 * j, 2 * k).posterior
                       : PerClass{Eigen::VectorXf::Unit(prior_class_count, p_air)};
    });
    const Alignment alignment = align_rigidly(t2.image, tissues, Affine::Identity());
    if (alignment.information < 0.4)
        refuse("does not match the T1. Register it to the T1 first, or check that both show the same head.");
    const Vec3 centre = world_bounds(fit.grid()).center();
    note("the T2 is moved by {:.1f} mm and {:.1f} degrees onto the T1",
         (alignment.to_prior * centre - centre).norm() / units::mm,
         Eigen::AngleAxisd{alignment.to_prior.rotation()}.angle() / units::degree);
    t2.image.grid.voxel_to_world = alignment.to_prior * t2.image.grid.voxel_to_world;
    return moved_to(t2, fit.grid());
}

/// On the scan's grid, grown by whole voxels if the head reaches beyond it.
LabelVolume on_grid_of(const Grid& scan, const LabelVolume& labels) {
    const Eigen::Vector3i first = voxel_map(scan, labels.grid).translation().array().round().cast<int>();
    Eigen::AlignedBox3i box{first, first.array() + Eigen::Array3i::Map(scan.size.data()) - 1};
    for_each_voxel(labels.grid.size, [&](int i, int j, int k) {
        if (labels.values[labels.grid.offset(i, j, k)] != air) box.extend(Eigen::Vector3i{i, j, k});
    });
    return cropped(labels, box);
}

float intensity_in_t1(Role role) {
    switch (role) {
        case Role::air:
            return 0;
        case Role::skull:
            return 0.15F;
        case Role::csf:
            return 0.3F;
        case Role::grey:
            return 0.55F;
        case Role::brain:
            return 0.65F;
        case Role::white:
            return 0.8F;
        default:
            return 1;
    }
}

}  // namespace

RegisteredHead from_bare_t1(NamedScan t1, std::optional<NamedScan> t2, const Prior& prior,
                            const UnifiedSettings& settings) {
    return blaming(t1.path, [&] {
        const Grid grid = t1.scan.image.grid;
        UnifiedFit fit = first_fit(std::exchange(t1.scan, {}), prior);
        Mask lesions{fit.grid(), std::vector<std::uint8_t>(fit.grid().voxel_count())};
        for (const Mask& lesion : settings.lesions)
            lesions = united(std::move(lesions), resampled_nearest(lesion, fit.grid()));
        fit.ignore(lesions);
        fit.raise(Level::coarse);
        judge_contrast(fit.counts(), Contrast::t1);
        fit.raise(Level::medium);
        if (t2) {
            blaming(t2->path, [&] {
                fit.add(aligned_t2(std::move(t2->scan), fit));
                judge_contrast(fit.counts(1), Contrast::t2);
            });
            fit.ignore(lesions);
        }
        fit.raise(Level::fine);
        Warp warp = fit.warp();
        judge_warp(warp, prior);
        const LabelVolume labels = nested_tissues(fit, warp, settings.scalp_threshold);
        judge_head(labels, fit, warp, lesions);
        return RegisteredHead{on_grid_of(grid, labels), std::move(warp)};
    });
}

Warp warp_of_labels(const LabelVolume& labels, const TissueTable& tissues, const Prior& prior) {
    std::vector<float> intensities(std::ranges::max(labels.values) + 1);
    for (const Tissue& tissue : tissues) {
        if (tissue.label > 0 && tissue.label < intensities.size())
            intensities[tissue.label] = intensity_in_t1(tissue.role);
    }
    const LabelVolume even = resampled_nearest(labels, millimetre_grid(labels.grid));
    Scan scan{{even.grid, std::vector<float>(even.values.size())}, 0.08F};
    for (std::size_t v = 0; v < even.values.size(); ++v) scan.image.values[v] = intensities[even.values[v]];
    UnifiedFit fit = first_fit(scan, prior);
    for (const Level level : {Level::coarse, Level::medium, Level::fine}) fit.raise(level);
    Warp warp = fit.warp();
    judge_warp(warp, prior);
    return warp;
}

}  // namespace headfield::segment
