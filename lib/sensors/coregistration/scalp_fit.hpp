#pragma once

#include <utility>
#include <vector>

#include "mesh/anatomy.hpp"

namespace headfield {

/// A rigid motion, with its six parameters, would fit any fewer.
inline constexpr std::size_t least_scalp_points = 12;

/// The mean distance from the scalp of the nearer four fifths of the points, once moved by `map`. The rest may be
/// strays, or lie on a face that the image lacks.
double scalp_misfit(const Points& points, const Anatomy& anatomy, const Affine& map = Affine::Identity());

/// The same from the scalp averaged over 2 cm, so that the steps of a voxel mesh add nothing.
double smooth_scalp_misfit(const Points& points, const Anatomy& anatomy, const Affine& map = Affine::Identity());

/// The tissue just under a point of the head's surface, or null.
const Tissue* tissue_under(const Vec3& on_scalp, const Anatomy& anatomy);

/// Whether there is a tissue, and it is brain or CSF.
bool is_intracranial(const Tissue* tissue);

/// Whether the head's surface is brain or CSF, as in the one shell that serves MEG.
bool lacks_scalp(const Anatomy& anatomy);

enum class Motion { rigid, translation };

/// The motion that brings the points onto the scalp, by iterated closest points and tangent planes (Chen and Medioni
/// 1992) with less weight on far points. Each of `anchors` is one more point, and where it belongs.
Affine fit_to_scalp(const Points& points, const Anatomy& anatomy, Motion motion,
                    const std::vector<std::pair<Vec3, Vec3>>& anchors = {});

/// The mean distance by which a map moves the points.
double mean_movement(const Points& points, const Affine& map);

}  // namespace headfield
