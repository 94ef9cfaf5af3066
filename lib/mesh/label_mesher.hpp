#pragma once

#include "core/units.hpp"
#include "head/volume.hpp"
#include "mesh/surface.hpp"
#include "mesh/volume_mesh.hpp"

namespace headfield {

inline constexpr double default_label_size = 2 * units::mm;

/// The surfaces between the tissues of a label volume, which share their vertices where they meet.
struct Interfaces {
    TissueTable tissues;
    LabelVolume labels;  ///< as `isolate_head` gives them
    double size = 0;     ///< The edge length at the cortex.
    Surface surface = {};
    std::vector<std::array<Label, 2>> sides = {};  ///< Inside and outside each triangle. Air is 0, and always outside.
};

/// `labels` come from `isolate_head`.
Interfaces find_interfaces(LabelVolume labels, TissueTable tissues, double size);

/// Tetrahedra whose edges are about `size` long at the cortex. At the interfaces' own size, their vertices are kept and
/// added to; at another, the labels are meshed afresh.
VolumeMesh fill_interfaces(const Interfaces& interfaces, double size);

}  // namespace headfield
