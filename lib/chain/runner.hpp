#pragma once

#include "chain/chain.hpp"

namespace headfield::chain {

struct RunManner {
    bool shows_command = true;
    bool keeps_log = false;  ///< beside the result, in place of the terminal
};

/// Runs a step's tool, and gives the result its origin. Gives the tool's exit status.
int run_step(const Chain& chain, const Step& step, const RunManner& manner);

/// Why a tool ended with this status: the last message in what it printed, or the signal.
std::string cause_of_failure(int status, const std::string& printed, const std::string& tool);

}  // namespace headfield::chain
