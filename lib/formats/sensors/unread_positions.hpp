#pragma once

#include "formats/bytes/input_file.hpp"

namespace headfield::formats {

/// Refuses, by name and with the way to convert it, a format of positions whose numbers a reader here would take for
/// something else.
void refuse_misleading_positions(const InputFile& file);

/// The same for any other that is known and not read, and for a recording that holds no positions.
void refuse_unread_positions(const InputFile& file);

}  // namespace headfield::formats
