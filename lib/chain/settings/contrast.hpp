#pragma once

#include <optional>

#include "chain/settings/settings.hpp"

namespace headfield::chain {

/// B, if a recording's CONTRAST is "A - B" and it is A. Either may be named by its event.
std::optional<std::string> subtracted_recording(Settings& settings, const std::string& recording);

}  // namespace headfield::chain
