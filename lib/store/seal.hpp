#pragma once

#include <cstdint>
#include <string>
#include <vector>

// HDF5 has checksums for arrays of numbers, but none for texts or for the index of an array's chunks. Damage there can
// pass unseen, or crash it. So a seal follows the end of the HDF5 data, with a hash of all but the large arrays. Other
// readers ignore it, and HDF5 cuts it off when a user edits the file.
namespace headfield::store {

struct ByteRange {
    std::uint64_t begin;
    std::uint64_t end;
};

/// `skipped` are checked otherwise. False if the seal cannot be written.
bool append_seal(const std::string& path, std::vector<ByteRange> skipped);

/// False for a file without a seal.
bool has_broken_seal(const std::string& path);

}  // namespace headfield::store
