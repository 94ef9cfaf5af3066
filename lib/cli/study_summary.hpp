#pragma once

#include <string>

#include "report/study.hpp"

namespace headfield::cli {

/// From the list that the pipeline writes of a study. Each line has a subject, recording, status, cause, and the files
/// of a finished recording. Those lie in the subject's folder, under `folder`.
report::StudyTable summarise_study(const std::string& list, const std::string& folder);

}  // namespace headfield::cli
