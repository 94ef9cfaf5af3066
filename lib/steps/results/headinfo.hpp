#pragma once

#include "steps/step.hpp"

namespace headfield::steps {

/// Describes one of the files, or a tissue table as it is read.
struct InfoSettings {
    std::string path;
    bool is_tissue_table = false;
};

std::string perform(const InfoSettings& settings);

}  // namespace headfield::steps
