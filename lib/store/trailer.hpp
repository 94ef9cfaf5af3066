#pragma once

#include <cstdint>
#include <optional>
#include <string>

// A text after the end of a finished file, in which the pipeline says where the file came from. It has the form of an
// HTML comment, so readers of HDF5 and of HTML pass over it. HDF5 cuts it off when a user edits the file.
namespace headfield::store {

struct Trailer {
    std::uint64_t content_size = 0;   ///< of all that precedes it, or of the whole file
    std::optional<std::string> text;  ///< nothing if there is none, or it fails its checksum
};

Trailer read_trailer(const std::string& path);

/// Replaces any that is there. The text must not hold "-->".
void write_trailer(const std::string& path, const std::string& text);

}  // namespace headfield::store
