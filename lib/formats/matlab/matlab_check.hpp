#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes/byte_source.hpp"
#include "formats/matlab/array.hpp"

namespace headfield::formats::matlab {

inline constexpr std::size_t header_size = 128;
inline constexpr int deepest_nesting = 200;
/// Of deflate.
inline constexpr double densest_packing = 1032;

/// The most memory that the arrays of a file of this size may take.
double room_for(std::size_t file_bytes);

/// A MAT-file of version 5 to 7 that matio can be trusted with, since it allocates whatever a file declares. The copy
/// is uncompressed, every size in it matches its bytes, and arrays of classes that we do not read are emptied.
std::string checked_copy(std::string_view bytes);

/// The same, but long runs of numbers are added to `left_in_file`. In the copy, each is a pair of uint32:
/// `stand_in_mark`, and its place in that list.
std::string checked_copy(const ByteSource& bytes, std::vector<Array>& left_in_file);
inline constexpr unsigned stand_in_mark = 0x48464c44;

[[noreturn]] void refuse_damaged(const std::string& cause);
[[noreturn]] void refuse_oversized();

}  // namespace headfield::formats::matlab
