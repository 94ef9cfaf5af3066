#include "formats/bytes/bytes.hpp"

#include <filesystem>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/files.hpp"
#include "formats/bytes/compression.hpp"

namespace headfield::formats {

std::string read_bytes(const std::string& path) {
    if (auto* sink = ReportingTo::sink()) sink->add_file(path);
    require_readable(path);
    const auto check_size = [&](std::size_t size) {
        if (size > max_file_bytes) refuse_file(path, "holds over 4 GiB. Cut it to the part you need.");
    };
    if (std::filesystem::is_regular_file(path)) check_size(std::filesystem::file_size(path));

    GzipFile file{path, GzipFile::Mode::read};
    if (!file.is_open()) refuse_file(path, "cannot be opened. Check its permissions.");
    std::string bytes;
    while (file.read_onto(bytes)) check_size(bytes.size());
    if (file.is_damaged()) refuse_file(path, "is truncated or damaged. Copy or make it again.");
    return bytes;
}

}  // namespace headfield::formats
