#pragma once

#include <string>

#include "core/problem.hpp"

namespace headfield::cli {

/// A message of the library in the tools' words: with the options that it concerns, and what to do about them.
std::string with_remedies(std::string facts, const Problems& problems);

}  // namespace headfield::cli
