#pragma once

#include "export/export.hpp"
#include "steps/step.hpp"
#include "store/inputs.hpp"

namespace headfield::steps {

/// Writes one of the files for another program. The ending of the output chooses the format.
struct ExportSettings {
    Kind kind;
    store::Inputs inputs;
    std::string output;
    MaybePath mri = std::nullopt;
    std::optional<int> trial = std::nullopt;  ///< of a recording or a map that has single trials
    std::optional<formats::DipoleVolume> volume = std::nullopt;
    bool is_burnt_in = false;
};

std::string perform(const ExportSettings& settings);

}  // namespace headfield::steps
