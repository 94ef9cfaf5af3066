#include "formats/bytes/compression.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <memory>
#include <utility>
#include <vector>

#include "core/error.hpp"

namespace headfield::formats {
namespace {

constexpr unsigned zlib_block = 1U << 16U;

/// `next` gives the following packed bytes, and `put` takes the unpacked ones. False if they are damaged.
template <class Next, class Put>
bool inflate_blocks(const Next& next, const Put& put, std::size_t most) {
    constexpr int either_wrapper = 32;
    z_stream stream{};
    if (inflateInit2(&stream, MAX_WBITS + either_wrapper) != Z_OK) fail("zlib cannot start");
    const std::unique_ptr<z_stream, int (*)(z_stream*)> closer{&stream, inflateEnd};
    std::string packed;
    std::vector<char> block(zlib_block);
    for (int status = Z_OK; status != Z_STREAM_END && stream.total_out <= most;) {
        if (stream.avail_in == 0) {
            packed = next(stream.total_in);
            stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
            stream.avail_in = static_cast<uInt>(packed.size());
        }
        stream.next_out = reinterpret_cast<Bytef*>(block.data());
        stream.avail_out = zlib_block;
        status = inflate(&stream, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END) return false;
        put(std::string_view{block.data(), zlib_block - stream.avail_out});
    }
    return true;
}

}  // namespace

std::optional<std::string> inflated(std::string_view packed, std::size_t most) {
    std::string bytes;
    const bool is_sound = inflate_blocks([&](std::size_t at) { return packed.substr(at, zlib_block); },
                                         [&](std::string_view block) { bytes += block; }, most);
    return is_sound ? std::optional{std::move(bytes)} : std::nullopt;
}

std::optional<ByteSource> inflated(const ByteSource& packed, std::size_t most) {
    Spool bytes;
    const bool is_sound = inflate_blocks([&](std::size_t at) { return packed.from(at).head(zlib_block); },
                                         [&](std::string_view block) { bytes.append(block); }, most);
    return is_sound ? std::optional{std::move(bytes).finish()} : std::nullopt;
}

std::string deflated(std::string_view bytes) {
    uLongf size = compressBound(bytes.size());
    std::string packed(size, '\0');
    // Harder tries take several times as long on images, and gain a few percent.
    constexpr int effort = 4;
    if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(bytes.data()),
                  bytes.size(), effort) != Z_OK)
        fail("zlib cannot compress");
    packed.resize(size);
    return packed;
}

GzipFile::GzipFile(const std::string& path, Mode mode)
    : file_{gzopen(path.c_str(), mode == Mode::read           ? "rb"
                                 : mode == Mode::write_packed ? "wb"
                                                              : "wbT")} {}

GzipFile::~GzipFile() {
    close();
}

bool GzipFile::read_onto(std::string& bytes) {
    std::vector<char> block(zlib_block);
    const int count = gzread(file_, block.data(), zlib_block);
    if (count > 0) bytes.append(block.data(), count);
    return count > 0;
}

bool GzipFile::is_damaged() {
    int status = Z_OK;
    gzerror(file_, &status);
    return status != Z_OK;
}

bool GzipFile::write(std::string_view bytes) {
    return gzfwrite(bytes.data(), 1, bytes.size(), file_) == bytes.size();
}

bool GzipFile::close() {
    return file_ == nullptr || gzclose(std::exchange(file_, nullptr)) == Z_OK;
}

}  // namespace headfield::formats
