#pragma once

#include <string>

#include "sensors/channels.hpp"

namespace headfield {

/// "366 channels (60 eeg, 306 meg)", for messages.
std::string describe(const Channels& channels);

}  // namespace headfield
