#pragma once

#include <string>
#include <vector>

#include "sensors/sensor_set.hpp"

namespace headfield {

enum class LoopShape { point, disc, rectangle };
template <>
inline constexpr auto enum_names<LoopShape> = std::array{"point", "disc", "rectangle"};

/// Where a coil's second, opposed loop lies: nowhere, beside the first along x, or farther out along the normal. A
/// planar coil reads the difference per metre, and a lateral one the plain difference.
enum class Gradient { none, planar, axial, lateral };
template <>
inline constexpr auto enum_names<Gradient> = std::array{"none", "planar", "axial", "lateral"};

inline constexpr int point_magnetometer_type = 2000;

/// An MEG coil in its own frame, whose z axis is the normal.
struct CoilDesign {
    int type = point_magnetometer_type;  ///< FIF's number
    LoopShape shape = LoopShape::point;
    double width = 0;   ///< of a loop along x; a disc's diameter
    double length = 0;  ///< of a rectangle along y
    double offset = 0;  ///< of the first loop along the normal
    Gradient gradient = Gradient::none;
    double baseline = 0;
    bool is_reference = false;  ///< so far from the head that four points a loop are enough
};

/// A channel that reads the mean field through its loops. `axes` has the coil's x, y and normal as columns; a coil
/// that is the same at every turn needs only the normal. Refuses axes that are not orthonormal.
Sensor make_meg_sensor(const std::string& name, const CoilDesign& design, const Vec3& position, Mat3 axes);

/// The share of a reference channel's reading that a synthetic gradiometer subtracts.
struct ReferenceWeight {
    std::string name;
    double weight;
};

/// Adds the references' points to the sensor's, so that it reads what the compensated channel does. All are in one
/// frame. Refuses, by name, references that are missing.
void compensate(Sensor& sensor, int grade, const std::vector<ReferenceWeight>& weights,
                const std::vector<Sensor>& references);

}  // namespace headfield
