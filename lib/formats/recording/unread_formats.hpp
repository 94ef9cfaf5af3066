#pragma once

#include "formats/bytes/input_file.hpp"

namespace headfield::formats {

/// Refuses, by name and with the way to convert it, a recording in a format that is known and not read, and the wrong
/// file of one that is read.
void refuse_if_known(const InputFile& file);

}  // namespace headfield::formats
