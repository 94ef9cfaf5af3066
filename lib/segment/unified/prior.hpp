#pragma once

#include <vector>

#include "image/volume.hpp"

// Unified segmentation (Ashburner and Friston 2005): a tissue prior, intensity mixtures, a gain field and a warp.
namespace headfield::segment {

/// The prior's classes, in the order of its frames. The first six are SPM's. The deep nuclei count as grey matter and
/// the eyes as scalp, but have other intensities.
enum PriorClass : int { p_grey, p_white, p_csf, p_bone, p_soft, p_air, p_nuclei, p_eyes, prior_class_count };

/// A number for each class.
using PerClass = Eigen::Array<float, prior_class_count, 1>;

/// How likely each class is at each place of MNI space. None is zero.
using Prior = Volume<PerClass>;

/// From five to eight maps, scaled to 1, 100 or 255. Air is at least what the others leave over. Refuses maps that do
/// not add up, or that lie otherwise than a head's tissues in MNI space.
Prior make_prior(const std::vector<Volume<float>>& maps);

inline float brain_share(const PerClass& p) {
    return p[p_grey] + p[p_white] + p[p_nuclei];
}

inline float intracranial_share(const PerClass& p) {
    return brain_share(p) + p[p_csf];
}

}  // namespace headfield::segment
