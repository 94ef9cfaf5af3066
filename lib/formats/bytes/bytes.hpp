#pragma once

#include <cstddef>
#include <string>

namespace headfield::formats {

/// The most that a file may hold, after decompression.
inline constexpr std::size_t max_file_bytes = std::size_t{4} << 30U;

/// A whole file, decompressed if it is gzipped, whatever its name. Refuses a missing, truncated or oversized one.
/// Readers parse these bytes from memory, so that tests need no files.
std::string read_bytes(const std::string& path);

}  // namespace headfield::formats
