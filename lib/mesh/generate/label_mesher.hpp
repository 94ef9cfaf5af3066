#pragma once

#include <map>

#include "core/units.hpp"
#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/head_model.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

inline constexpr double default_label_size = 2 * units::mm;

/// The surfaces between the tissues of a label volume, which share their vertices where they meet.
struct Interfaces {
    TissueTable tissues;
    LabelVolume labels;                         ///< as `clean_labels` leaves them
    double size = 0;                            ///< The edge length at the cortex.
    std::map<Label, double> tissue_sizes = {};  ///< The longest edges wanted in some tissues.
    Surface surface = {};
    std::vector<std::array<Label, 2>> sides = {};  ///< Inside and outside each triangle. Air is 0, and always outside.
    /// For quadratic elements: nodes go where the interfaces bend, and are saved far from the brain's.
    bool follows_folds = false;
    bool is_from_t1 = false;  ///< as in HeadModel
};

/// Adds the surface and its sides.
void find_interfaces(Interfaces& head);

/// Tetrahedra whose edges are about `size` long at the cortex. At the interfaces' own size, their vertices are kept and
/// added to; at another, the labels are meshed afresh, with the tissues' sizes in proportion.
HeadModel fill_interfaces(Interfaces head, double size);

}  // namespace headfield
