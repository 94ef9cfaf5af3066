#pragma once

#include <string>

#include "formats/volume/voxels.hpp"
#include "head/tissues.hpp"

namespace headfield::formats {

/// As read_bytes, but either file of a .hdr and .img pair gives both, as one NIfTI.
std::string read_volume_bytes(const std::string& path);

/// An uncompressed NIfTI or MGH image, recognised by its content.
StoredImage parse_image(std::string_view bytes);

/// A segmentation, recognised by its content. Refuses one without labels, or not of a head's size in any unit.
/// `tissues` gives the labels for a file that names its tissues.
LabelVolume read_label_volume(const std::string& path, const TissueTable& tissues = {});

/// Whether mri2segment has estimated its tissues from a T1.
bool has_labels_from_t1(const std::string& path);

/// The voxel grid of any NIfTI, MGH or FieldTrip file, in the scanner's frame.
Grid read_grid(const std::string& path);

/// The first frame of any of those.
Volume<float> read_image(const std::string& path);

/// Every frame of a NIfTI or MGH file.
std::vector<Volume<float>> read_frames(const std::string& path);

/// From the surface RAS of a FreeSurfer volume to its scanner RAS, in metres. Warns of a volume that is not conformed.
Affine surface_ras_to_world(const Grid& grid);

/// The same for the volume that --mri names.
Affine read_surface_ras_to_world(const std::string& path);

}  // namespace headfield::formats
