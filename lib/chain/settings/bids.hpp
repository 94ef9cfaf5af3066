#pragma once

#include "chain/settings/settings.hpp"

namespace headfield::chain {

/// Values for what is still unset, from the files that BIDS would have in the current folder, which is that of the
/// subject `id`. Refuses to choose among several.
std::map<std::string, std::string> find_in_bids(const Settings& settings, const std::string& id);

}  // namespace headfield::chain
