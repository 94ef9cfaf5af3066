#include "chain/digests.hpp"

#include <filesystem>
#include <fstream>

#include "chain/words.hpp"
#include "core/content_id.hpp"
#include "core/files.hpp"
#include "store/trailer.hpp"

namespace headfield::chain {
namespace {

constexpr const char* digest_file = "derived/.digests";
constexpr std::uint64_t digest_block = 1U << 20U;

template <class Entries>
std::string entry_rows(const Entries& entries) {
    WordRows rows;
    for (const auto& [path, entry] : entries) rows.push_back({path, entry.stamp, entry.digest});
    return rows_text(rows);
}

}  // namespace

Digests::Digests() {
    for (const Words& row : parse_rows(text_in(digest_file))) {
        if (row.size() == 3) remembered_[row[0]] = {row[1], row[2]};
    }
    known_ = remembered_;
}

const std::string& Digests::of(const std::string& path) {
    const std::string stamp = file_stamp(path);
    Entry& entry = known_[path];
    if (!stamp.empty() && entry.stamp == stamp) return entry.digest;
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored))
        return (entry = {"", stamp.empty() ? "absent" : "folder"}).digest;

    const std::uint64_t size = store::read_trailer(path).content_size;
    std::ifstream file{path, std::ios::binary};
    ContentId id;
    std::vector<char> block;
    for (std::uint64_t at = 0; at < size && file; at += block.size()) {
        block.resize(std::min(digest_block, size - at));
        file.read(block.data(), std::ssize(block));
        id.add(block);
    }
    if (!file) return (entry = {"", "unreadable"}).digest;
    entry = {stamp, id.str()};
    if (size <= digest_block) return entry.digest;
    unsaved_[path] = entry;
    bytes_read_ += size;

    return entry.digest;
}

void Digests::distrust(const std::string& path) {
    if (remembered_.contains(path)) unsaved_[path] = {};
}

void Digests::save() {
    // It is only a cache, so a failure to write it is none.
    if (!unsaved_.empty()) std::ofstream{digest_file, std::ios::app} << entry_rows(std::exchange(unsaved_, {}));
}

void Digests::tidy() {
    constexpr std::uint64_t worth_saving = 100 * digest_block;
    constexpr std::size_t most_old_entries = 1000;
    const bool is_long = parse_rows(text_in(digest_file)).size() > remembered_.size() + most_old_entries;
    if (bytes_read_ < worth_saving && !is_long) return;
    for (const auto& [path, entry] : std::exchange(unsaved_, {})) remembered_[path] = entry;
    std::ofstream{digest_file} << entry_rows(remembered_);
}

}  // namespace headfield::chain
