#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/frames.hpp"
#include "head/spheres.hpp"
#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/elements/volume_mesh.hpp"
#include "mesh/level_sets.hpp"

namespace headfield {

/// The cells whose conductivity is a tensor of their own rather than their tissue's scalar.
struct Anisotropy {
    std::vector<Index> cells;  ///< in rising order
    std::vector<Mat3> tensors;
};

/// The edges of tetrahedra that curve along an interface. Only quadratic elements follow them.
struct Bulges {
    std::vector<std::array<Index, 2>> edges;  ///< by their nodes
    Points offsets;                           ///< of each one's middle from halfway between its nodes
};

/// A volume conductor. Exactly one of `mesh` and `spheres` is set.
struct HeadModel {
    TissueTable tissues;
    std::optional<VolumeMesh> mesh = std::nullopt;
    std::optional<Spheres> spheres = std::nullopt;
    Anisotropy anisotropy = {};
    Bulges bulges = {};
    /// For the method implicit: the labels whose smooth interfaces cut through the cells of a grid.
    std::optional<LabelVolume> volume = std::nullopt;
    Transforms transforms = {};  ///< if it came from FreeSurfer's surfaces
    bool is_from_t1 = false;     ///< whether its tissues were estimated from a T1, and so are less sure
    LevelSets levels = {};       ///< of `volume`, if more is known of its interfaces than the labels say
};

/// The cell's own tensor, or null where its tissue's scalar applies.
const Mat3* find_tensor(const Anisotropy& anisotropy, Index cell);

/// Hashes the shapes, labels and roles, but no conductivity and no bulge.
std::string geometry_id(const HeadModel& head);

}  // namespace headfield
