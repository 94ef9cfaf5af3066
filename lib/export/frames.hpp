#pragma once

#include <string>

#include "image/volume.hpp"
#include "sensors/sensor_set.hpp"

// The way back from the world frame to those of other programs.
namespace headfield::formats {

/// The transforms of the sensors, and then those of the sources.
Transforms known_transforms(const SensorSet& sensors, const Transforms& of_sources);

/// Into MNE's head frame: by the sensors' transform, or else by their fiducials, or else the identity, with a warning.
Affine world_to_head(const SensorSet& sensors);

/// By its name.
bool is_freesurfer_volume(const std::string& path);

/// For an image in another format. It is taken to be in the anatomy's frame, unless that is known to be surface RAS
/// and the image is centred as the scanner's was.
Affine image_to_world(const std::string& path, const Grid& grid, const Transforms& known);

/// A FreeSurfer volume, and how its two frames lie in the world.
struct FreeSurferVolume {
    Grid grid;  ///< in the scanner's frame
    Affine scanner_to_world;
    Affine surface_ras_to_world;
};

/// The world is the scanner's frame unless `known` shows it to be surface RAS. Refuses a volume that contradicts them.
FreeSurferVolume read_freesurfer_volume(const std::string& path, const Transforms& known);

}  // namespace headfield::formats
