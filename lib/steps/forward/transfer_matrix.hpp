#pragma once

#include "steps/shared/electrodes.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Solves the head once for each channel.
struct TransferSettings {
    std::string system;
    std::string sensors;
    std::string output;
    std::optional<forward::Keep> keep = std::nullopt;
    std::optional<double> tolerance = std::nullopt;
    int shard = 1;
    int shard_count = 1;
    Electrodes electrodes = {};
};

std::string perform(const TransferSettings& settings);
void check(const TransferSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
