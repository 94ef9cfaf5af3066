#pragma once

#include "chain/settings/settings.hpp"

namespace headfield::chain {

/// Refuses settings that make no sense together. Their values are for the tools to judge.
void check_consistency(Settings& settings);

}  // namespace headfield::chain
