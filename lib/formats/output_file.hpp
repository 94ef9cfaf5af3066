#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <string_view>

#include "core/files.hpp"

struct gzFile_s;

namespace headfield::formats {

/// A PendingFile that is written piece by piece, and compressed if its name ends with .gz.
class OutputFile {
public:
    explicit OutputFile(const std::string& path);
    ~OutputFile();
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;

    void write(std::string_view bytes);
    /// Ends the writing without touching the destination, so that a pair of files can be complete before either moves.
    void close();
    void commit();

private:
    void require(bool written) const;

    std::string path_;
    PendingFile pending_;
    gzFile_s* file_;
};

/// Appends the bytes of a number in the given order.
template <std::endian order, class Number>
void append_number(std::string& bytes, Number number) {
    auto raw = std::bit_cast<std::array<char, sizeof number>>(number);
    if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
    bytes.append(raw.data(), raw.size());
}

}  // namespace headfield::formats
