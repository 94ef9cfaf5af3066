#pragma once

#include <string>

#include "signal/recording.hpp"

namespace headfield::store {

void write_recording(const std::string& path, const Recording& recording);
Recording read_recording(const std::string& path);

}  // namespace headfield::store
