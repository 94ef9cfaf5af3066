#pragma once

#include <cstdint>

namespace headfield {

/// A tissue's number. In a label volume, 0 is the air around the head; a mesh may use it for a tissue.
using Label = std::uint16_t;

}  // namespace headfield
