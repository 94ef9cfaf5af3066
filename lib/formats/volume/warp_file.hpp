#pragma once

#include <string>

#include "image/warp.hpp"

// A warp as a NIfTI image of three frames: the x, y and z in mm to which each voxel's centre goes. SPM's deformation
// fields are of this kind.
namespace headfield::formats {

/// Whether the name is an image's, and so no matrix's.
bool is_warp_name(const std::string& path);

/// Refuses a field of displacements.
Warp read_warp(const std::string& path);

void write_warp(const std::string& path, const Warp& warp);

}  // namespace headfield::formats
