#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace headfield::formats {

/// Bytes of any number, in memory or in a file, of which only the parts asked for are read. Copies share them, and so
/// may threads.
class ByteSource {
public:
    ByteSource() = default;
    explicit ByteSource(std::string bytes);

    /// A gzipped file is unpacked first, into TMPDIR if it is large. Refuses a missing or damaged file.
    static ByteSource open(const std::string& path);

    std::size_t size() const { return size_; }
    /// Empty unless these are all the bytes of a file, as it has them.
    std::string path() const;

    /// These three refuse a part that passes the end.
    ByteSource part(std::size_t offset, std::size_t count) const;
    ByteSource from(std::size_t offset) const { return part(offset, offset < size_ ? size_ - offset : 0); }
    std::string read(std::size_t offset, std::size_t count) const;

    /// The first `count` bytes, or all if there are fewer.
    std::string head(std::size_t count) const { return read(0, count < size_ ? count : size_); }
    /// Refuses more than max_file_bytes.
    std::string whole() const;
    /// The same bytes, for many small reads.
    ByteSource in_memory() const;

private:
    friend class Spool;
    struct Store;

    std::shared_ptr<const Store> store_;
    std::size_t offset_ = 0;
    std::size_t size_ = 0;
};

/// A file in TMPDIR, which is removed with this.
class ScratchFile {
public:
    ScratchFile();
    ~ScratchFile();
    ScratchFile(const ScratchFile&) = delete;
    ScratchFile& operator=(const ScratchFile&) = delete;

    const char* path() const { return path_.c_str(); }
    void append(std::string_view bytes);

private:
    friend class Spool;

    std::string path_;
    int descriptor_;
};

/// Collects bytes in memory, and in a scratch file once they are many.
class Spool {
public:
    void append(std::string_view bytes);
    ByteSource finish() &&;

private:
    std::string bytes_;
    std::unique_ptr<ScratchFile> file_;
    std::size_t size_ = 0;
};

}  // namespace headfield::formats
