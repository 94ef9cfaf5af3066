#include "store/trailer.hpp"

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "core/content_id.hpp"
#include "core/error.hpp"

namespace headfield::store {
namespace {

constexpr std::string_view trailer_opening = "\n<!--headfield-origin\n";

/// The text's length and hash, in a line of fixed length.
std::string trailer_closing(const std::string& text) {
    return fmt::format("{:08x} {} -->\n", text.size(), ContentId{}.add(text).str());
}

}  // namespace

Trailer read_trailer(const std::string& path) {
    std::ifstream file{path, std::ios::binary | std::ios::ate};
    const std::int64_t size = std::max<std::int64_t>(file.tellg(), 0);
    Trailer none{static_cast<std::uint64_t>(size), std::nullopt};
    std::string closing = trailer_closing("");
    if (!file.seekg(size - std::ssize(closing)).read(closing.data(), std::ssize(closing)) ||
        !closing.ends_with(" -->\n"))
        return none;

    const std::int64_t length = std::strtoll(closing.substr(0, 8).c_str(), nullptr, 16);
    const std::int64_t start = size - std::ssize(closing) - length - std::ssize(trailer_opening);
    if (length < 0 || start < 0) return none;
    std::string text(trailer_opening.size() + length, '\0');
    if (!file.seekg(start).read(text.data(), std::ssize(text)) || !text.starts_with(trailer_opening)) return none;
    text.erase(0, trailer_opening.size());
    if (trailer_closing(text) != closing) return none;
    return {static_cast<std::uint64_t>(start), std::move(text)};
}

void write_trailer(const std::string& path, const std::string& text) {
    if (const auto old = read_trailer(path); old.text) std::filesystem::resize_file(path, old.content_size);
    std::ofstream file{path, std::ios::binary | std::ios::app};
    file << trailer_opening << text << trailer_closing(text);
    file.close();
    if (file.fail()) fail("{}: cannot be written: {}. Check the disk's free space.", path, std::strerror(errno));
}

}  // namespace headfield::store
