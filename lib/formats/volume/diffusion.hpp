#pragma once

#include <array>
#include <optional>
#include <string>

#include "core/names.hpp"
#include "formats/volume/voxels.hpp"
#include "head/diffusion.hpp"

namespace headfield {

/// The order of a tensor's six components, by the program or standard that writes it.
enum class TensorFormat { fsl, mrtrix, nifti };
template <>
inline constexpr auto enum_names<TensorFormat> = std::array{"fsl", "mrtrix", "nifti"};

/// The axes along which components are given. FSL's are the voxel axes, the first reversed if they are right-handed.
enum class TensorAxes { fsl, world, voxel };
template <>
inline constexpr auto enum_names<TensorAxes> = std::array{"fsl", "world", "voxel"};

}  // namespace headfield

namespace headfield::formats {

struct TensorConvention {
    TensorFormat format = TensorFormat::fsl;
    std::optional<TensorAxes> axes = std::nullopt;  ///< by default the format's own: fsl, world and voxel in turn
};

/// Six frames as tensors. Refuses an image whose components fit another format's order far better.
TensorVolume tensors_of(const StoredImage& image, const TensorConvention& convention);

/// Three frames of a principal direction, and the fractional anisotropy on the same grid, as tensors of trace 3.
TensorVolume tensors_of(const StoredImage& directions, const Volume<float>& fa, const TensorConvention& convention);

/// Either of those from NIfTI or MGH files. Warns if the fibres seem mirrored.
TensorVolume read_tensors(const std::string& path, const std::optional<std::string>& fa_path,
                          const TensorConvention& convention);

}  // namespace headfield::formats
