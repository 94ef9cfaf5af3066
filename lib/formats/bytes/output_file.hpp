#pragma once

#include <string>
#include <string_view>

#include "core/files.hpp"
#include "formats/bytes/byte_order.hpp"
#include "formats/bytes/compression.hpp"

namespace headfield::formats {

/// A PendingFile that is written piece by piece, and compressed if its name ends with .gz.
class OutputFile {
public:
    explicit OutputFile(const std::string& path);

    void write(std::string_view bytes);
    /// Ends the writing without touching the destination, so that a pair of files can be complete before either moves.
    void close();
    void commit();

private:
    void require(bool written) const;

    std::string path_;
    PendingFile pending_;
    GzipFile file_;
};

}  // namespace headfield::formats
