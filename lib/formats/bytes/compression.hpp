#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "formats/bytes/byte_source.hpp"

struct gzFile_s;

// The one wrapper of zlib.
namespace headfield::formats {

/// A stream with zlib's or gzip's wrapper, unpacked; nothing if it is damaged. It stops soon after `most` bytes, so a
/// longer result means that the stream holds too much.
std::optional<std::string> inflated(std::string_view packed, std::size_t most);
std::optional<ByteSource> inflated(const ByteSource& packed, std::size_t most);

/// A stream with zlib's wrapper.
std::string deflated(std::string_view bytes);

/// A file that may be gzipped. Each call tells whether it succeeded.
class GzipFile {
public:
    enum class Mode { read, write_plain, write_packed };

    GzipFile(const std::string& path, Mode mode);
    ~GzipFile();
    GzipFile(const GzipFile&) = delete;
    GzipFile& operator=(const GzipFile&) = delete;

    bool is_open() const { return file_ != nullptr; }
    /// Appends the next block, unpacked. False at the end, or at a fault.
    bool read_onto(std::string& bytes);
    bool is_damaged();
    bool write(std::string_view bytes);
    bool close();

private:
    gzFile_s* file_;
};

}  // namespace headfield::formats
