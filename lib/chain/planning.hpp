#pragma once

#include "chain/chain.hpp"
#include "chain/subject.hpp"
#include "steps/shared/study_summary.hpp"

namespace headfield::chain {

struct Plan {
    Chain chain;
    Words stale = {};                    ///< results
    std::set<std::string> refused = {};  ///< recordings that failed their checks, and that the chain leaves out
    Words warnings = {};
};

/// Finds the stale steps, and checks each. Refuses if one that the goals need is unsound; but under make -k it goes on
/// without that recording, if another is sound. A fault that the goals do not touch is a warning.
Plan make_plan(const Chain& chain, Settings& settings, const Words& goals, const MakeFlags& flags);

/// Of each recording, or of the head if there is none. A cause is given only if it holds for today's inputs.
std::vector<steps::RecordingState> states_of(const Chain& chain, const std::string& subject);

}  // namespace headfield::chain
