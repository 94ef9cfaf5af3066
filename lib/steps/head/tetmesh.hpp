#pragma once

#include "sensors/length_unit.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Fills interfaces, or nested closed surfaces, with tetrahedra; or takes a Gmsh mesh.
struct FillSettings {
    std::string output;
    MaybePath interfaces = std::nullopt;
    Paths foreign = {};        ///< instead: closed surfaces from the inside out, or one mesh
    std::string tissues = {};  ///< of those
    std::optional<double> size = std::nullopt;
    std::optional<LengthUnit> unit = std::nullopt;
    MaybePath mri = std::nullopt;
    bool keep_triangles = false;
    std::optional<double> spacing = std::nullopt;  ///< for a grid around closed surfaces, in place of tetrahedra
};

std::string perform(const FillSettings& settings);

}  // namespace headfield::steps
