#pragma once

#include "core/units.hpp"
#include "head/spheres.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Makes the label volume of concentric spheres, or of a generated head.
struct PhantomSettings {
    std::string output;
    std::optional<Spheres> spheres = std::nullopt;  ///< Without them, the head of `seed`.
    int seed = 1;
    double voxel = units::mm;
    MaybePath surface_prefix = std::nullopt;
    double edge = 2 * units::mm;
    MaybePath tissue_table = std::nullopt;
    MaybePath cap = std::nullopt;
    int electrodes = 64;
    MaybePath helmet = std::nullopt;
    int magnetometers = 102;
};

std::string perform(const PhantomSettings& settings);

}  // namespace headfield::steps
