#include "formats/bytes.hpp"

#include <zlib.h>

#include <filesystem>
#include <memory>
#include <vector>

#include "core/error.hpp"
#include "core/files.hpp"

namespace headfield::formats {

std::string read_bytes(const std::string& path) {
    require_readable(path);
    const auto check_size = [&](std::size_t size) {
        if (size > max_file_bytes) refuse_file(path, "holds over 4 GiB. Cut it to the part you need.");
    };
    if (std::filesystem::is_regular_file(path)) check_size(std::filesystem::file_size(path));
    const std::unique_ptr<gzFile_s, int (*)(gzFile)> file{gzopen(path.c_str(), "rb"), gzclose};
    if (!file) refuse_file(path, "cannot be opened. Check its permissions.");
    std::string bytes;
    std::vector<char> block(std::size_t{1} << 20U);
    for (int count = 0; (count = gzread(file.get(), block.data(), static_cast<unsigned>(block.size()))) > 0;) {
        check_size(bytes.size() + count);
        bytes.append(block.data(), count);
    }
    int status = Z_OK;
    gzerror(file.get(), &status);
    if (status != Z_OK) refuse_file(path, "is truncated or damaged. Copy or make it again.");
    return bytes;
}

}  // namespace headfield::formats
