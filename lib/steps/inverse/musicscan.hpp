#pragma once

#include "inverse/subspace/music.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Finds sources by their correlation with the signal subspace.
struct MusicSettings {
    std::string lead_field;
    std::string data;
    std::string output;
    inverse::DataChoice choice = {};
    std::optional<int> count = std::nullopt;  ///< by default estimated
    inverse::MusicMethod method = inverse::MusicMethod::rap;
    inverse::Orientation orientation = inverse::Orientation::free;
};

std::string perform(const MusicSettings& settings);
void check(const MusicSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
