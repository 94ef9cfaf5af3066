#pragma once

#include "steps/shared/study_summary.hpp"
#include "steps/step.hpp"

// What a study makes of all its subjects together. It runs in the study's folder.
namespace headfield::steps {

/// Files in MNI space, for groups that are known to be there. Any may be missing.
struct TemplateFiles {
    MaybePath mri = std::nullopt;
    MaybePath atlas = std::nullopt;
    MaybePath names = std::nullopt;
};

/// Makes derived/group/RECORDING/map.h5 and contrast.h5, each with a table and a report, where several subjects have
/// that map in a template. One whose maps have not changed is left alone, and one that is out of date is removed.
std::vector<report::StudyGroup> make_groups(const std::vector<RecordingState>& states, const TemplateFiles& mni);

/// Every subject's time courses by region, as one table; empty if there are none.
std::string gathered_courses(const std::vector<RecordingState>& states);

}  // namespace headfield::steps
