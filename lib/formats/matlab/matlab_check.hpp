#pragma once

#include <string>
#include <string_view>

namespace headfield::formats::matlab {

inline constexpr std::size_t header_size = 128;
inline constexpr int deepest_nesting = 200;

/// A MAT-file of version 5 to 7 that matio can be trusted with, since it allocates whatever a file declares. The copy
/// is uncompressed, every size in it matches its bytes, and arrays of classes that we do not read are emptied.
std::string checked_copy(std::string_view bytes);

[[noreturn]] void refuse_damaged(const std::string& cause);
[[noreturn]] void refuse_oversized();

}  // namespace headfield::formats::matlab
