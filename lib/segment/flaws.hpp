#pragma once

#include <cstddef>
#include <vector>

#include "segment/cleaning.hpp"

// Finding what a segmentation has wrong. Nothing here changes it.
namespace headfield {

/// Voxels that should have another label.
struct Repair {
    Flaw flaw;
    Label to;
    std::vector<std::size_t> voxels = {};
};

/// Pieces under the volume `speck`, small pieces where their tissue cannot be, and unlabelled hollows in the skull.
std::vector<Repair> find_stray_pieces(const LabelVolume& head, const TissueTable& tissues, double speck);

/// A layer of scalp for each small patch of the vault that lies open to the air.
std::vector<Repair> find_bare_bone(const LabelVolume& head, const TissueTable& tissues);

/// Whatever is not joined through voxel faces to the largest piece. All air must be 0.
std::vector<Repair> find_loose_pieces(const LabelVolume& head);

/// Bone for each leak that is narrower than `width`, and for the channel that leads to it. All air must be 0.
std::vector<Repair> find_narrow_leaks(const LabelVolume& head, const TissueTable& tissues, double width);

}  // namespace headfield
