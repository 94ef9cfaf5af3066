#pragma once

#include "forward/error_estimate.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Computes the gain of every source at every channel.
struct LeadFieldSettings {
    std::string system;
    std::string sources;
    Paths transfers;
    std::string output;
    std::string source_model = {};  ///< empty for the method's default
    std::optional<forward::CheckOptions> error_check = std::nullopt;
};

std::string perform(const LeadFieldSettings& settings);
void check(const LeadFieldSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
