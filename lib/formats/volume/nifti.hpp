#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "formats/volume/voxels.hpp"

namespace headfield::formats {

/// Whether the bytes start as a NIfTI-1 or NIfTI-2 header does, in either byte order.
bool is_nifti(std::string_view bytes);

/// A .hdr and its .img as the bytes of one .nii. Refuses Analyze 7.5.
std::string join_nifti_pair(std::string_view header, std::string_view voxels);

/// An uncompressed single-file NIfTI image. The sform places it, or else the qform, or else the voxel size alone.
StoredImage parse_nifti(std::string_view bytes);
LabelVolume parse_nifti_labels(std::string_view bytes);

/// An uncompressed NIfTI-1 image in mm. Labels take one byte each if they fit. Their warnings are given again whenever
/// they are read.
std::string nifti_bytes(const LabelVolume& volume, const std::vector<std::string>& warnings = {});
std::string nifti_bytes(const Volume<float>& volume);

/// Writes NAME.nii, or NAME.nii.gz compressed.
void write_nifti(const std::string& path, const LabelVolume& volume, const std::vector<std::string>& warnings = {},
                 bool is_from_t1 = false);
void write_nifti(const std::string& path, const Volume<float>& volume);

/// Whether it was written with `is_from_t1`.
bool says_from_t1(std::string_view bytes);

/// Frames at equal steps, in seconds.
struct TimeAxis {
    std::ptrdiff_t count = 1;
    double first = 0;
    double step = 0;
};

/// Several frames make a 4D image. They are asked for in turn, so that only one is in memory.
void write_nifti(const std::string& path, const Grid& grid, const TimeAxis& time,
                 const std::function<std::vector<float>(std::ptrdiff_t)>& frame);

/// Refuses a name that ends in neither .nii nor .nii.gz.
void require_nifti_name(const std::string& path);

}  // namespace headfield::formats
