#pragma once

#include "steps/shared/study_groups.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Gathers a study's results into one table, and an index of its reports. It runs in the study's folder.
struct StudySettings {
    std::vector<RecordingState> states;
    std::string index;                                       ///< One that would not change is left alone.
    std::optional<TemplateFiles> for_groups = std::nullopt;  ///< With these, the groups' maps are made too.
};

std::string perform(const StudySettings& settings);

}  // namespace headfield::steps
