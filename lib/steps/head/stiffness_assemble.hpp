#pragma once

#include "head/spheres.hpp"
#include "steps/shared/anisotropy.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Gives a head its conductivities, and discretises it with one forward method.
struct AssemblySettings {
    std::string output;
    std::string method;
    int order = 1;
    MaybePath mesh = std::nullopt;
    Paths foreign = {};  ///< instead, as the method takes them: closed surfaces, SPM's maps or one label volume
    std::optional<Spheres> spheres = std::nullopt;  ///< instead of either
    MaybePath tissues = std::nullopt;               ///< Only a mesh has a table of its own.
    std::optional<Vec3> centre = std::nullopt;      ///< of radial anisotropy
    AnisotropySettings anisotropy = {};
    int patterns = 0;                              ///< as System has them
    bool takes_uncorrected = false;                ///< Whether hexahedra go without them, and are not refused.
    std::optional<double> spacing = std::nullopt;  ///< of a grid that is laid over `foreign`
};

std::string perform(const AssemblySettings& settings);
void check(const AssemblySettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
