#pragma once

#include <string>
#include <vector>

#include "core/frames.hpp"
#include "sensors/channels.hpp"

namespace headfield {

/// An MEG channel reads the sum of weight * B(position) . normal over its points.
struct CoilPoint {
    Vec3 position;
    Vec3 normal;
    double weight;
};

struct Sensor {
    Channel channel;
    Vec3 position = Vec3::Zero();      ///< an electrode, or the centre of a coil
    std::vector<CoilPoint> coil = {};  ///< MEG only; gradiometer halves and compensation included
    Mat3 axes = Mat3::Identity();      ///< MEG only; the coil's x, y and normal as columns
    int coil_type = 0;                 ///< MEG only; FIF's number for the coil
    Vec3 shift = Vec3::Zero();         ///< how `position` was moved to bring an electrode onto the scalp
};

struct Landmark {
    std::string name;  ///< nasion, lpa, rpa or inion
    Vec3 position;
};

/// Sensors in the world frame, with the transforms that brought them there.
struct SensorSet {
    std::vector<Sensor> sensors;
    std::vector<Landmark> fiducials = {};
    Transforms transforms = {};
    Points digitised = {};  ///< all that was measured on the scalp but the fiducials, by which a registration is judged
    bool is_standard = false;  ///< whether electrodes lie where a cap or a layout puts them, and were not measured
};

Channels channels_of(const SensorSet& set);

/// Hashes names, types, positions, coils and the choice of reference.
std::string sensors_id(const SensorSet& set);

}  // namespace headfield
