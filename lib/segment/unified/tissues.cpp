#include "segment/unified/tissues.hpp"

#include <utility>

#include "core/diagnostics.hpp"
#include "segment/flaws.hpp"
#include "segment/layers.hpp"
#include "segment/skin.hpp"
#include "segment/unified/placement.hpp"

namespace headfield::segment {
namespace {

using units::mm;

/// What each voxel tells by itself.
struct Evidence {
    LabelVolume brain;      ///< grey, white or 0
    Volume<float> inner;    ///< the probability of lying within the inner skull
    Volume<float> outer;    ///< and within the outer
    Volume<float> barrier;  ///< of being bone or air; the prior's where that is greater, since marrow looks like fat
    Mask tissue;
    Mask hollow;   ///< air, by the prior too
    Mask unknown;  ///< neither seen nor in the prior
};

/// The intensities of voxels that are half one tissue and half the next.
struct Borders {
    double csf_grey;
    double grey_white;
};

Borders borders_of(const ClassHistogram& counts) {
    const double grey_level = class_quantile(counts, p_grey, 0.5);
    // Most voxels of CSF hold some cortex or dura too.
    const double csf_level = std::min(class_quantile(counts, p_csf, 0.05), grey_level / 2);
    return {(csf_level + grey_level) / 2, (grey_level + class_quantile(counts, p_white, 0.5)) / 2};
}

/// Grey, white or 0. The mixtures give voxels of two tissues to the broader class, which thins the cortex. So within
/// the brain a voxel goes to the tissue that fills most of it, unless the prior rules that out.
Label brain_class(const UnifiedFit::Voxel& voxel, const Borders& borders) {
    const PerClass& p = voxel.posterior;
    if (std::isnan(voxel.intensity))
        return brain_share(p) < 0.5F ? air : p[p_white] > brain_share(p) / 2 ? white : grey;
    if (voxel.intensity < borders.csf_grey || intracranial_share(p) < 0.5F) return air;
    if (brain_share(p) < 0.5F && brain_share(voxel.prior) < 0.1) return air;
    if (std::max(p[p_nuclei], voxel.prior[p_nuclei]) > 0.5F) return grey;
    if (p[p_white] > 0.9F) return white;
    return voxel.intensity > borders.grey_white && voxel.prior[p_white] > 0.02F ? white : grey;
}

Evidence gather_evidence(const UnifiedFit& fit, float threshold, bool has_dark_air) {
    const Grid& grid = fit.grid();
    const std::size_t count = grid.voxel_count();
    const Volume<float> zeros{grid, std::vector<float>(count)};
    const Mask none{grid, std::vector<std::uint8_t>(count)};
    Evidence found{{grid, std::vector<Label>(count)}, zeros, zeros, zeros, none, none, {}};
    const Borders borders = borders_of(fit.counts());
    found.unknown = volume_from<std::uint8_t>(grid, [&](int i, int j, int k) {
        const UnifiedFit::Voxel voxel = fit.at(i, j, k);
        const auto& [prior, p, intensity, is_covered] = voxel;
        const std::size_t v = grid.offset(i, j, k);
        const bool is_seen = has_dark_air && !std::isnan(intensity);
        found.tissue.values[v] = (is_seen ? intensity > threshold : is_covered && p[p_air] < 0.5F) ? 1 : 0;
        if (!is_covered) return !is_seen;
        found.brain.values[v] = brain_class(voxel, borders);
        found.hollow.values[v] = p[p_air] > 0.5F && intensity < threshold ? 1 : 0;
        found.inner.values[v] = intracranial_share(p);
        found.outer.values[v] = intracranial_share(p) + p[p_bone];
        found.barrier.values[v] = std::max(p[p_bone] + p[p_air], prior[p_bone]);
        return false;
    });
    return found;
}

Mask likely_region(Volume<float> probability, double blur, float level) {
    return mask_where(blurred(std::move(probability), blur), [&](float p) { return p > level; });
}

/// Repeats the lowest known voxels down to the neck's end, since a head that ends just under the brain would confine
/// the current there.
void continue_downward(Mask& tissue, const Mask& unknown, const Affine& to_prior, const Upright& up) {
    const Grid& grid = tissue.grid;
    const Affine to_mni = to_prior * grid.voxel_to_world;
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        Eigen::Vector3i at{i, j, k};
        if (at[up.axis] == 0) return;
        if (up.rises) at[up.axis] = grid.size.at(up.axis) - 1 - at[up.axis];
        const std::size_t v = grid.offset(at[0], at[1], at[2]);
        if (unknown.values[v] == 0) return;
        const double height = (to_mni * at.cast<double>()).z();
        at[up.axis] += up.rises ? 1 : -1;
        if (height > neck_end && height < -60 * mm) tissue.values[v] = tissue.values[grid.offset(at[0], at[1], at[2])];
    });
}

/// Air in the place of the scalp that fills the sinuses and the mastoid cells. A skin stays over them.
void open_sinuses(LabelVolume& labels, const Mask& hollow) {
    const LabelVolume near = resampled_nearest(labels, hollow.grid);
    const Mask deep = eroded(mask_where(near, [](Label label) { return label != air; }), 3 * mm);
    const Mask soft = mask_where(near, [](Label label) { return label == scalp; });
    const Mask sinuses = resampled_nearest(opened(intersected(intersected(hollow, deep), soft), 1.5 * mm), labels.grid);
    for (std::size_t v = 0; v < labels.values.size(); ++v) {
        if (sinuses.values[v] != 0) labels.values[v] = air;
    }
}

/// The foramen magnum and the fissures to the orbits are real openings, through which much current leaves. So in the
/// middle of the skull's base, bone stays only where the image or the prior has any.
void open_foramina(LabelVolume& labels, const Volume<float>& bone, const Warp& to_prior) {
    const Box base{Vec3{-45, -70, -200} * mm, Vec3{45, 45, -15} * mm};
    Mask soft = mask_where(blurred(bone, 1 * mm), [](float p) { return p < 0.35F; });
    soft = resampled_nearest(opened(soft, 1 * mm), labels.grid);
    for (std::size_t v = 0; v < labels.values.size(); ++v) {
        if (labels.values[v] == skull && soft.values[v] != 0 && base.contains(to_prior(voxel_centre(labels.grid, v))))
            labels.values[v] = scalp;
    }
}

void remove_specks(LabelVolume& labels) {
    TissueTable tissues;
    for (Label label = grey; label <= scalp; ++label)
        tissues.push_back({label, class_names.at(label), named<Role>(class_names.at(label), "role")});
    const auto mend = [&](const std::vector<Repair>& repairs) {
        for (const Repair& repair : repairs) {
            for (const std::size_t v : repair.voxels) labels.values[v] = repair.to;
        }
    };
    mend(find_stray_pieces(labels, tissues, Cleaning{}.speck));
    mend(find_loose_pieces(labels));
}

}  // namespace

LabelVolume nested_tissues(const UnifiedFit& fit, const Warp& to_prior, double scalp_threshold) {
    const Grid& grid = fit.grid();
    const double threshold = scalp_threshold * class_quantile(fit.counts(), p_white, 0.5);
    const bool has_dark_air = class_quantile(fit.counts(), p_air, 0.7) < threshold;
    if (!has_dark_air) {
        warn(
            "the background is as bright as scalp, as in an MP2RAGE's uniform image, so the skin follows the prior "
            "more than the image. Prefer an image with a dark background.");
    }
    Evidence found = gather_evidence(fit, static_cast<float>(threshold), has_dark_air);
    const Mask core = mask_where(found.inner, [](float p) { return p > 0.9F; });
    check_brain_volume(volume_of(core), "Give a T1 of the whole head.");
    // The slow steps are taken around the skull alone.
    const auto box = box_around(largest_piece(core), 32);

    Mask inner = filled(largest_piece(opened(likely_region(cropped(found.inner, box), 1.5 * mm, 0.44F), 3 * mm)));
    LabelVolume brain = cropped(found.brain, box);
    // Dura and vessels are as bright as grey matter, but thin.
    const Mask body = largest_piece(opened(intersected(mask_where(brain, is_brain), inner), 1.5 * mm));
    const Mask kept = intersected(dilated(body, 1.8 * mm), mask_where(brain, is_brain));
    const Mask whole = largest_piece(kept);
    for (std::size_t v = 0; v < whole.values.size(); ++v) brain.values[v] *= whole.values[v];
    inner = filled(united(inner, dilated(whole, voxel_sides(grid).maxCoeff())));

    constexpr double thinnest_skull = 2 * mm;
    const Volume<float> height = distances_to(inner);
    Mask outer = likely_region(cropped(found.outer, box), 1.5 * mm, 0.5F);
    for (std::size_t v = 0; v < outer.values.size(); ++v) {
        if (height.values[v] <= thinnest_skull) outer.values[v] = 1;
        if (height.values[v] > 25 * mm) outer.values[v] = 0;
    }
    outer = filled(largest_piece(united(opened(outer, 1 * mm), inner)));

    const Upright up = upright_axis(grid, to_prior.affine().linear().row(2).transpose());
    continue_downward(found.tissue, found.unknown, to_prior.affine(), up);
    Layers layers{resampled_nearest(inner, grid), resampled_nearest(outer, grid), {}};
    // The opening drops noise.
    const Mask tissue = largest_piece(
        united(opened(found.tissue, voxel_sides(grid).minCoeff()), resampled_nearest(dilated(outer, 2 * mm), grid)));
    layers.skin = skin_around(tissue, up);
    LabelVolume labels = wrap_brain(resampled_nearest(brain, grid), layers);
    open_sinuses(labels, cropped(found.hollow, box));
    open_foramina(labels, cropped(found.barrier, box), to_prior);
    remove_specks(labels);
    return labels;
}

}  // namespace headfield::segment
