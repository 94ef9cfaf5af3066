#pragma once

#include <array>
#include <string>
#include <vector>

#include "head/diffusion.hpp"
#include "mesh/head_model.hpp"

namespace headfield {

/// A conductivity tensor is a multiple of the diffusion tensor (Tuch et al. 2001). This chooses the factor.
enum class DiffusionScaling {
    volume,  ///< in each cell, the geometric mean of the eigenvalues is the tissue's conductivity
    mean,    ///< one factor for a tissue, so that this holds on average over its volume (Vorwerk 2016)
    direct,  ///< 0.736 S s/mm^3 (Cook 2008)
};
template <>
inline constexpr auto enum_names<DiffusionScaling> = std::array{"volume", "mean", "direct"};

struct DiffusionOptions {
    DiffusionScaling scaling = DiffusionScaling::volume;
    double largest_ratio = 10;  ///< between a tensor's eigenvalues; smaller ones are raised
};

/// The head's tissues with these names, or else roles. Without any, its white matter, or else its tissues of the role
/// brain. Refuses a word that matches none, and a tissue with a tangential conductivity.
TissueTable fibrous_tissues(const HeadModel& head, const std::vector<std::string>& names);

/// Tensors for the cells of `tissues`, from the mean of the repaired and interpolated voxels over each cell. Cells
/// without data get none. Reports repairs and gaps, and refuses a volume that misses most of a tissue.
Anisotropy diffusion_anisotropy(const VolumeMesh& mesh, const TissueTable& tissues, TensorVolume diffusion,
                                const DiffusionOptions& options);

}  // namespace headfield
