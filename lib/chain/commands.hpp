#pragma once

#include "chain/words.hpp"

namespace headfield::chain {

/// What headchain does for these words. Gives the exit status.
int run_command(const Words& words, bool keep_going);

}  // namespace headfield::chain
