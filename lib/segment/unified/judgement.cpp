#include "segment/unified/judgement.hpp"

#include <cmath>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/linear_algebra.hpp"

namespace headfield::segment {
namespace {

using units::mm;
constexpr auto look_at_it = "Look at the labels on the image before you use them.";

void judge_volumes(const LabelVolume& labels) {
    const auto volumes = class_volumes(labels);
    const double brain = volumes[grey] + volumes[white];
    check_brain_volume(brain, "Give a T1 of the whole head.");
    const double grey_share = volumes[grey] / brain;
    if (grey_share < 0.45 || grey_share > 0.78) {
        warn("{:.0f}% of the brain came out as grey matter, where 50 to 70% is usual. The contrast may be poor. {}",
             100 * grey_share, look_at_it);
    }
    if (const double csf_share = volumes[csf] / (brain + volumes[csf]); csf_share > 0.42)
        warn("{:.0f}% of the skull's content came out as CSF, where 10 to 35% is usual. {}", 100 * csf_share,
             look_at_it);
}

/// Along rays from the brain's centre through the vault.
void judge_thickness(const LabelVolume& labels, const Warp& to_prior) {
    constexpr double step = 0.25 * mm;
    const Affine from_prior = to_prior.affine().inverse();
    const Affine to_voxel = labels.grid.voxel_to_world.inverse();
    const Vec3 centre = from_prior * Vec3{0, -20 * mm, 10 * mm};
    std::vector<double> thicknesses;
    for (const Vec3& direction : fibonacci_directions(2000)) {
        if (direction.z() < 0.2) continue;
        const Vec3 along = step * (from_prior.linear() * direction).normalized();
        double& thickness = thicknesses.emplace_back(0);
        for (int s = 0; s < 600; ++s) {
            const Eigen::Array3i at = (to_voxel * (centre + s * along)).array().round().cast<int>();
            if (labels.grid.contains(at[0], at[1], at[2]) &&
                labels.values[labels.grid.offset(at[0], at[1], at[2])] == skull)
                thickness += step / mm;
        }
    }
    const auto text =
        fmt::format("the vault is {:.1f} mm thick in the median, and {:.1f} to {:.1f} mm in nine tenths of it",
                    quantile(thicknesses, 0.5), quantile(thicknesses, 0.05), quantile(thicknesses, 0.95));
    if (quantile(thicknesses, 0.5) > 11 || quantile(thicknesses, 0.95) > 16)
        return warn("{}, which is more than in nearly all heads. {}", text, look_at_it);
    record_note(text);
}

void judge_fit(const LabelVolume& labels, const UnifiedFit& fit, const Warp& to_prior, const Mask& lesions) {
    constexpr int stride = 3;
    const Grid& grid = labels.grid;
    double brain = 0;
    double expected = 0;
    double unseen_above = 0;
    double unseen_brain = 0;
    double unseen_face = 0;
    for_each_voxel({grid.size[0] / stride, grid.size[1] / stride, grid.size[2] / stride}, [&](int i, int j, int k) {
        const std::size_t v = grid.offset(stride * i, stride * j, stride * k);
        const Label label = labels.values[v];
        if (label == air || lesions.values[v] != 0) return;
        const auto voxel = fit.at(stride * i, stride * j, stride * k);
        if (std::isnan(voxel.intensity)) {
            const Vec3 place = to_prior(voxel_centre(grid, v));
            if (is_brain(label)) ++unseen_brain;
            if (place.z() > 0) ++unseen_above;
            if (place.z() <= 0 && place.z() > -60 * mm && place.y() > 40 * mm) ++unseen_face;
        } else if (is_brain(label)) {
            ++brain;
            expected += label == white ? voxel.prior[p_white] : voxel.prior[p_grey] + voxel.prior[p_nuclei];
        }
    });
    const double each = std::pow(stride, 3) * voxel_volume(grid) / cm3;
    const auto agreement =
        fmt::format("the warped prior gives the brain's labels a mean probability of {:.2f}", expected / brain);
    if (expected / brain < 0.55) {
        warn("{}, where about 0.65 is usual. The brain may be unusual, or the fit has failed. {}", agreement,
             look_at_it);
    } else {
        record_note(agreement);
    }
    if (unseen_brain * each > 10 || unseen_above * each > 25) {
        warn(
            "the image lacks {:.0f} cm3 of the brain and {:.0f} cm3 of the upper head, which are taken from the prior. "
            "{}",
            unseen_brain * each, unseen_above * each, look_at_it);
    }
    if (unseen_face * each > 20) {
        note("the image lacks {:.0f} cm3 of the face, which the prior supplies; so it does the nasion",
             unseen_face * each);
    }
}

}  // namespace

void judge_alignment(const Alignment& alignment) {
    note("the image shares {:.2f} nats of information with the prior", alignment.information);
    if (alignment.information < 0.12) {
        refuse(
            "shows no head: it fits the tissue prior hardly better than noise does. Give an image of the whole head.");
    }
    const Vec3 sides = alignment.to_prior.inverse().linear().colwise().norm();
    if (sides.minCoeff() < 0.55 || sides.maxCoeff() > 1.3 || sides.maxCoeff() > 1.4 * sides.minCoeff()) {
        warn(
            "the head is {:.2f}, {:.2f} and {:.2f} times as wide, long and high as the template's. Check the voxel "
            "size in "
            "the header. {}",
            sides.x(), sides.y(), sides.z(), look_at_it);
    }
    const double tilt = Eigen::AngleAxisd{alignment.to_prior.rotation()}.angle() / units::degree;
    if (tilt > 65) {
        warn(
            "the head is turned by {:.0f} degrees against the axes that the header calls right, forward and up. If the "
            "header is wrong, left and right may be swapped too, which no image shows. Convert the scan again.",
            tilt);
    }
}

void judge_contrast(const ClassHistogram& counts, Contrast expected) {
    const auto level = [&](PriorClass k) { return class_quantile(counts, k, 0.5); };
    const double brain = std::max(level(p_grey), level(p_white));
    if (level(p_bone) > 1.1 * brain && std::abs(level(p_grey) - level(p_white)) < 0.1 * brain)
        refuse("looks like a CT: its bone is brighter than its brain. Give an MRI.");
    if (level(p_soft) < 0.1 * brain)
        refuse("is skull-stripped: it is dark where the scalp should be. Give the image of the whole head.");
    if (expected == Contrast::t2) {
        if (level(p_csf) < level(p_white)) refuse("is no T2: its CSF is darker than its white matter. Leave it out.");
    } else if (level(p_csf) > level(p_white)) {
        refuse("looks like a T2: its CSF is brighter than its white matter. Give a T1-weighted image.");
    } else if (level(p_grey) > 0.97 * level(p_white)) {
        refuse(
            "is no T1: its white matter is no brighter than its grey, as in a FLAIR, a PD or a newborn. Give a "
            "T1-weighted image, or labels from another program.");
    }
}

void judge_warp(const Warp& to_prior, const Prior& prior) {
    const Grid& grid = to_prior.places().grid;
    const Affine to_voxel = prior.grid.voxel_to_world.inverse();
    const double usual = to_prior.affine().linear().determinant();
    double folded = 0;
    for (std::size_t v = 0; v < grid.voxel_count(); ++v) {
        const Eigen::Array3f place = (to_voxel * to_prior.places().values[v].cast<double>()).cast<float>();
        if (!is_within(prior.grid, place) || intracranial_share(interpolated(prior.values, {prior.grid, place})) < 0.5F)
            continue;
        if (to_prior.jacobian(voxel_centre(grid, v)).determinant() < 0.05 * usual) folded += voxel_volume(grid);
    }
    if (folded > 0.5 * cm3) {
        warn("the warp to the template folds in {:.1f} cm3 of the brain, where template coordinates are unreliable. {}",
             folded / cm3, look_at_it);
    }
}

void judge_head(const LabelVolume& labels, const UnifiedFit& fit, const Warp& to_prior, const Mask& lesions) {
    judge_volumes(labels);
    judge_thickness(labels, to_prior);
    judge_fit(labels, fit, to_prior, lesions);
}

}  // namespace headfield::segment
