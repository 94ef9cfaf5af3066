#include "core/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/leftovers.hpp"
#include "core/names.hpp"

namespace headfield {

namespace fs = std::filesystem;

void require_readable(const std::string& path) {
    if (access(path.c_str(), R_OK) != 0) {
        refuse_file(path, "cannot be read: {}. Check the path and its permissions.", std::strerror(errno));
    }
    if (fs::is_directory(path)) refuse_file(path, "is a folder. Name a file.");
    if (fs::is_regular_file(path) && fs::file_size(path) == 0) refuse_file(path, "is empty. Copy or make it again.");
}

void require_writable(const std::string& path) {
    std::error_code ignored;
    const auto status = fs::status(path, ignored);
    if (path.empty()) refuse("the output's name is empty. Name a file to write.");
    if (fs::exists(status) && !fs::is_regular_file(status)) {
        refuse_file(path, "is a folder or a device. Name a file to write.");
    }
    const auto folder = fs::absolute(path).parent_path();
    if (!fs::is_directory(folder, ignored)) refuse_file(path, "its folder does not exist. Create it first.");
    if (access(folder.c_str(), W_OK) != 0) {
        refuse_file(path, "cannot be written: {}. Choose another folder.", std::strerror(errno));
    }
}

bool has_suffix(std::string_view path, std::string_view suffix) {
    return lower_case(path).ends_with(lower_case(suffix));
}

std::string file_stamp(const std::string& path) {
    struct stat found {};
    if (stat(path.c_str(), &found) != 0) return {};
    return fmt::format("{} {} {}.{} {}.{}", found.st_ino, found.st_size, found.st_mtim.tv_sec, found.st_mtim.tv_nsec,
                       found.st_ctim.tv_sec, found.st_ctim.tv_nsec);
}

bool has_sidecar(const std::string& path) {
    if (auto* sink = ReportingTo::sink()) sink->add_file(path);
    return !file_stamp(path).empty();
}

std::vector<std::string> find_files(const FileSearch& search) {
    const auto start = lower_case(search.start);
    std::vector<std::string> paths;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator{search.folder.empty() ? "." : search.folder, ignored}) {
        const auto name = lower_case(entry.path().filename().string());
        const bool fits = search.end ? name.starts_with(start) && has_suffix(name, *search.end) : name == start;
        if (fits && !name.starts_with('.') && entry.is_regular_file(ignored))
            paths.push_back(search.folder / entry.path().filename());
    }
    std::ranges::sort(paths);
    if (auto* sink = ReportingTo::sink()) sink->add_search(search, paths);
    return paths;
}

PendingFile::PendingFile(std::string destination) : destination_{std::move(destination)} {
    require_writable(destination_);
    path_ = unfinished_name(destination_);
}

PendingFile::~PendingFile() {
    if (!path_.empty()) std::remove(path_.c_str());
}

void PendingFile::commit() {
    // A network file system may report a full disk only on the flush.
    const int descriptor = open(path_.c_str(), O_RDONLY);
    if (descriptor < 0 && errno == ENOENT)
        fail("{}: its unfinished file was removed, perhaps by another job with the same output. Run one of them.",
             destination_);
    const bool flushed = descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL);
    const int cause = errno;
    if (descriptor >= 0) close(descriptor);
    if (!flushed || std::rename(path_.c_str(), destination_.c_str()) != 0) {
        fail("{}: cannot be written: {}. Check the disk's free space.", destination_,
             std::strerror(flushed ? errno : cause));
    }
    path_.clear();
    remove_leftovers(destination_);
    if (auto* sink = ReportingTo::sink()) sink->add_output(destination_);
}

void start_flush(const std::string& path) {
    const int descriptor = open(path.c_str(), O_RDONLY);
    if (descriptor < 0) return;
    sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(descriptor);
}

void write_file(const std::string& path, std::string_view content) {
    PendingFile pending{path};
    std::FILE* file = std::fopen(pending.path().c_str(), "wb");
    bool written = file != nullptr && std::fwrite(content.data(), 1, content.size(), file) == content.size();
    if (file != nullptr && std::fclose(file) != 0) written = false;
    if (!written) fail("{}: cannot be written: {}. Check the disk's free space.", path, std::strerror(errno));
    pending.commit();
}

}  // namespace headfield
