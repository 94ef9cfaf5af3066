#pragma once

#include "segment/cleaning.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Cleans a label volume, and turns it into interfaces, hexahedra, shells or a grid.
struct LabelMeshSettings {
    enum class Form { interfaces, hexahedra, shells, grid };

    std::string labels;
    std::string tissues;
    std::string output;
    Form form = Form::interfaces;
    std::optional<double> size = std::nullopt;  ///< of edges or voxels; hexahedra and shells need one
    std::map<std::string, double> tissue_sizes = {};
    double node_shift = 0;
    Cleaning cleaning = {};
    MaybePath changes = std::nullopt;
    MaybePath leaks = std::nullopt;
    MaybePath cleaned = std::nullopt;
    bool follows_folds = false;
    Paths probabilities = {};  ///< maps that place the interfaces of a grid between the voxels
};

std::string perform(const LabelMeshSettings& settings);
void check(const LabelMeshSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
