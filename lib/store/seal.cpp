#include "store/seal.hpp"

#include <algorithm>
#include <array>
#include <fstream>

#include "core/content_id.hpp"
#include "store/trailer.hpp"

namespace headfield::store {
namespace {

/// The end of the seal. Before it come the ranges that it covers.
struct Footer {
    std::uint64_t range_count;
    std::array<char, 32> hash;
    std::array<char, 8> mark;
};
constexpr std::array<char, 8> seal_mark{'H', 'F', 'S', 'E', 'A', 'L', '0', '1'};

std::array<char, 32> hash_of(std::istream& file, const std::vector<ByteRange>& ranges) {
    ContentId id;
    id.add(ranges);
    std::vector<char> bytes;
    for (const auto& [begin, end] : ranges) {
        for (auto at = begin; at < end && file; at += bytes.size()) {
            bytes.resize(std::min<std::uint64_t>(end - at, 1U << 20U));
            file.seekg(static_cast<std::streamoff>(at)).read(bytes.data(), std::ssize(bytes));
            id.add(bytes);
        }
    }
    std::array<char, 32> hash{};
    std::ranges::copy(id.str(), hash.begin());
    return hash;
}

}  // namespace

bool append_seal(const std::string& path, std::vector<ByteRange> skipped) {
    std::fstream file{path, std::ios::binary | std::ios::in | std::ios::out | std::ios::ate};
    const auto size = static_cast<std::uint64_t>(file.tellg());
    std::ranges::sort(skipped, {}, &ByteRange::begin);
    skipped.push_back({size, size});
    std::vector<ByteRange> ranges;
    std::uint64_t at = 0;
    for (const auto& [begin, end] : skipped) {
        if (begin > at) ranges.push_back({at, begin});
        at = end;
    }
    const Footer footer{ranges.size(), hash_of(file, ranges), seal_mark};
    file.seekp(0, std::ios::end);
    file.write(reinterpret_cast<const char*>(ranges.data()),
               static_cast<std::streamsize>(ranges.size() * sizeof(ByteRange)));
    file.write(reinterpret_cast<const char*>(&footer), sizeof footer);
    file.close();
    return !file.fail();
}

bool has_broken_seal(const std::string& path) {
    std::ifstream file{path, std::ios::binary};
    Footer footer{};
    const auto before = static_cast<std::streamoff>(read_trailer(path).content_size) - std::streamoff{sizeof footer};
    file.seekg(before);
    if (!file.read(reinterpret_cast<char*>(&footer), sizeof footer) || footer.mark != seal_mark) return false;
    if (footer.range_count > before / sizeof(ByteRange)) return true;
    std::vector<ByteRange> ranges(footer.range_count);
    const auto size = static_cast<std::streamsize>(ranges.size() * sizeof(ByteRange));
    file.seekg(before - size).read(reinterpret_cast<char*>(ranges.data()), size);
    return hash_of(file, ranges) != footer.hash;
}

}  // namespace headfield::store
