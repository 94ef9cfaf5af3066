#pragma once

#include <string>
#include <vector>

#include "report/study.hpp"

namespace headfield::steps {

/// Among the files of a recording, this word says that its template is MNI space.
inline constexpr const char* in_mni_space = "mni";

/// How far one recording of a subject has come.
struct RecordingState {
    std::string subject;
    std::string recording;
    std::string status;  ///< done, failed or missing
    std::string cause;
    std::vector<std::string> files = {};  ///< of a finished one, in the subject's folder
};

/// A line for each, with a cell for each field. A line without files has "-".
std::string state_line(const RecordingState& state);
std::vector<RecordingState> read_states(const std::string& list);

/// The subjects' folders lie in `folder`.
report::StudyTable summarise_study(const std::vector<RecordingState>& states, const std::string& folder);

}  // namespace headfield::steps
