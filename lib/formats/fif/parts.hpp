#pragma once

#include <vector>

#include "formats/fif/tree.hpp"

namespace headfield::formats::fif {

/// The file, and those in which its recording goes on. Warns if one is missing, or if the file is itself a later part.
std::vector<Block> parts_of(const InputFile& file);

}  // namespace headfield::formats::fif
