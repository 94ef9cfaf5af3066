#include "formats/output_file.hpp"

#include <zlib.h>

#include <utility>

#include "core/error.hpp"

namespace headfield::formats {

OutputFile::OutputFile(const std::string& path)
    : path_{path}, pending_{path}, file_{gzopen(pending_.path().c_str(), has_suffix(path, ".gz") ? "wb" : "wbT")} {
    require(file_ != nullptr);
}

OutputFile::~OutputFile() {
    if (file_ != nullptr) gzclose(file_);
}

void OutputFile::write(std::string_view bytes) {
    require(gzfwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size());
}

void OutputFile::close() {
    if (file_ != nullptr) require(gzclose(std::exchange(file_, nullptr)) == Z_OK);
}

void OutputFile::commit() {
    close();
    pending_.commit();
}

void OutputFile::require(bool written) const {
    if (!written) fail("{}: cannot be written. Check the disk's free space.", path_);
}

}  // namespace headfield::formats
