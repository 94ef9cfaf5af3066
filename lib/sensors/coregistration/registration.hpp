#pragma once

#include <optional>
#include <string>
#include <vector>

#include "mesh/anatomy.hpp"
#include "sensors/coregistration/fiducials.hpp"
#include "sensors/coregistration/standard_cap.hpp"

namespace headfield {

enum class Layout {
    measured,
    sphere,       ///< idealised or averaged, at a head's size
    unit_sphere,  ///< directions only
};

/// The sensors of one file in the file's own frame; nothing if the format does not say which that is.
struct SensorFile {
    SensorSet set;
    std::optional<Frame> frame = std::nullopt;
    Layout layout = Layout::measured;
    bool has_als_axes = false;  ///< x to the nose and y to the left, by the file's own word
    std::string path = {};
};

struct SensorTransform {
    Affine matrix;
    bool from_head_frame = false;  ///< as MNE's are; otherwise from the frame that the positions are written in
};

/// How the sensors reach the anatomy. Without any of it, the files' frame is taken as the world's.
struct Registration {
    std::optional<SensorTransform> transform = std::nullopt;    ///< to the MRI's frame
    std::optional<Fiducials> fiducials = std::nullopt;          ///< of the anatomy, in the MRI's frame
    std::optional<Affine> surface_ras_to_world = std::nullopt;  ///< if the MRI's frame is not the world's
    bool refine = false;
    bool stretch = false;  ///< Files of electrodes alone are templates, to be fitted to the head.
    std::optional<CapSystem> cap = std::nullopt;
    std::optional<Fiducials> proposed = std::nullopt;  ///< in the world frame; used where nothing else would do
};

/// Moves sensors, coil points, fiducials and digitised points. Normals and axes keep their length, and the transforms
/// are left alone.
void move_sensors(SensorSet& set, const Affine& map);

/// Refuses what register_sensors would refuse on any meshed head.
void check_registration_settings(std::vector<SensorFile> files, const Registration& registration);

/// Refuses a matrix that is not a rotation and a translation.
void check_rigid(const Affine& map);

/// One set in the world frame: the files' sensors in the order given, and then the cap. Measured sensors all move by
/// one rigid motion. `anatomy` may be null unless something is to be fitted to it. Refuses repeated names, MEG files
/// with different head positions, and a part of `registration` that has no effect.
SensorSet register_sensors(std::vector<SensorFile> files, const Registration& registration, const Anatomy* anatomy);

}  // namespace headfield
