#pragma once

#include "steps/step.hpp"

namespace headfield::steps {

/// Measures how a lead field differs from a reference.
struct ComparisonSettings {
    std::string tested;
    std::string reference;
    bool per_source = false;
};

std::string perform(const ComparisonSettings& settings);

}  // namespace headfield::steps
