#include "formats/bytes/byte_source.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/files.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/compression.hpp"

namespace headfield::formats {

struct ByteSource::Store {
    std::string bytes;
    int descriptor = -1;  ///< If there is one, `bytes` is unused.
    std::string path;
    std::size_t size = 0;

    Store() = default;
    Store(const Store&) = delete;
    Store& operator=(const Store&) = delete;
    ~Store() {
        if (descriptor >= 0) close(descriptor);
    }
};

ByteSource::ByteSource(std::string bytes) : size_{bytes.size()} {
    auto store = std::make_shared<Store>();
    store->bytes = std::move(bytes);
    store_ = std::move(store);
}

ByteSource ByteSource::open(const std::string& path) {
    if (auto* sink = ReportingTo::sink()) sink->add_file(path);
    require_readable(path);
    if (std::filesystem::is_regular_file(path)) {
        auto store = std::make_shared<Store>();
        store->descriptor = ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
        if (store->descriptor < 0) refuse_file(path, "cannot be opened. Check its permissions.");
        store->path = path;
        ByteSource plain;
        plain.size_ = store->size = std::filesystem::file_size(path);
        plain.store_ = std::move(store);
        if (plain.head(2) != "\x1f\x8b") return plain;
    }
    GzipFile file{path, GzipFile::Mode::read};
    if (!file.is_open()) refuse_file(path, "cannot be opened. Check its permissions.");
    Spool unpacked;
    for (std::string block; file.read_onto(block); block.clear()) unpacked.append(block);
    if (file.is_damaged()) refuse_file(path, "is truncated or damaged. Copy or make it again.");
    return std::move(unpacked).finish();
}

std::string ByteSource::path() const {
    return store_ && size_ == store_->size ? store_->path : "";
}

ByteSource ByteSource::part(std::size_t offset, std::size_t count) const {
    if (offset > size_ || count > size_ - offset) {
        refuse("ends before the data it declares, so it is truncated. Copy it again.");
    }
    ByteSource smaller = *this;
    smaller.offset_ += offset;
    smaller.size_ = count;
    return smaller;
}

std::string ByteSource::read(std::size_t offset, std::size_t count) const {
    const std::size_t start = part(offset, count).offset_;
    if (count == 0) return {};
    if (store_->descriptor < 0) return store_->bytes.substr(start, count);
    std::string bytes(count, '\0');
    for (std::size_t done = 0; done < count;) {
        const auto got = pread(store_->descriptor, &bytes[done], count - done, static_cast<off_t>(start + done));
        if (got < 0 && errno == EINTR) continue;
        if (got <= 0) refuse("cannot be read to its end, or has changed meanwhile. Copy it again.");
        done += got;
    }
    return bytes;
}

std::string ByteSource::whole() const {
    if (size_ > max_file_bytes)
        refuse("holds over 4 GiB, too much for a file of its kind. Cut it to the part you need.");
    return read(0, size_);
}

ByteSource ByteSource::in_memory() const {
    return store_ && store_->descriptor >= 0 ? ByteSource{whole()} : *this;
}

ScratchFile::ScratchFile()
    : path_{std::filesystem::temp_directory_path() / "headfield-XXXXXX"},
      descriptor_{mkostemp(path_.data(), O_CLOEXEC)} {
    if (descriptor_ < 0) fail("cannot make {}. Set TMPDIR to a writable folder.", path_);
}

ScratchFile::~ScratchFile() {
    if (descriptor_ >= 0) close(descriptor_);
    if (!path_.empty()) unlink(path_.c_str());
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the file.
void ScratchFile::append(std::string_view bytes) {
    while (!bytes.empty()) {
        const auto written = write(descriptor_, bytes.data(), bytes.size());
        if (written < 0 && errno == EINTR) continue;
        if (written <= 0) fail("cannot write a scratch file. Set TMPDIR to a folder with more room.");
        bytes.remove_prefix(written);
    }
}

void Spool::append(std::string_view bytes) {
    constexpr std::size_t most_in_memory = std::size_t{16} << 20U;
    size_ += bytes.size();
    if (file_) return file_->append(bytes);
    bytes_ += bytes;
    if (size_ <= most_in_memory) return;
    file_ = std::make_unique<ScratchFile>();
    // Without a name, it goes even if the process is killed.
    unlink(std::exchange(file_->path_, {}).c_str());
    file_->append(std::exchange(bytes_, {}));
}

ByteSource Spool::finish() && {
    if (!file_) return ByteSource{std::move(bytes_)};
    auto store = std::make_shared<ByteSource::Store>();
    store->descriptor = std::exchange(file_->descriptor_, -1);
    ByteSource source;
    source.size_ = size_;
    source.store_ = std::move(store);
    return source;
}

}  // namespace headfield::formats
