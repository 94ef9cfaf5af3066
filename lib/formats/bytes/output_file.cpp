#include "formats/bytes/output_file.hpp"

#include "core/error.hpp"

namespace headfield::formats {

OutputFile::OutputFile(const std::string& path)
    : path_{path},
      pending_{path},
      file_{pending_.path(), has_suffix(path, ".gz") ? GzipFile::Mode::write_packed : GzipFile::Mode::write_plain} {
    require(file_.is_open());
}

void OutputFile::write(std::string_view bytes) {
    require(file_.write(bytes));
}

void OutputFile::close() {
    require(file_.close());
}

void OutputFile::commit() {
    close();
    pending_.commit();
}

void OutputFile::require(bool written) const {
    if (!written) fail("{}: cannot be written. Check the disk's free space.", path_);
}

}  // namespace headfield::formats
