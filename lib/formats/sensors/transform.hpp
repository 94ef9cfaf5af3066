#pragma once

#include <string>

#include "core/geometry.hpp"
#include "formats/bytes/input_file.hpp"
#include "sensors/coregistration/registration.hpp"

namespace headfield::formats {

/// Four rows of four numbers, in their own unit.
Affine parse_affine(std::string_view text);

/// The rigid map from the head frame to the MRI's, in metres. The file is MNE's -trans.fif in either direction, or a
/// text matrix of four columns with its translation in mm. A translation under 0.3 is taken to be in metres.
Affine parse_head_to_mri(const InputFile& file);

/// The same from a file, with the frame that it starts from.
SensorTransform read_sensor_transform(const std::string& path);

}  // namespace headfield::formats
