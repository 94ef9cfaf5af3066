#include "store/journal.hpp"

#include <cstdio>

#include "core/content_id.hpp"
#include "core/error.hpp"
#include "core/leftovers.hpp"

namespace headfield::store {
namespace {

constexpr std::string_view list_ending = ".rows";

/// The row's number counts too, so a damaged line cannot move a row.
std::string hash_of_row(std::int64_t row, std::span<const float> values) {
    return ContentId{}.add(static_cast<double>(row)).add_bytes(values.data(), values.size_bytes()).str();
}

}  // namespace

Journal::Journal(const std::string& unfinished, const std::string& job)
    : unfinished_{unfinished}, list_{unfinished + std::string{list_ending}} {
    list_ << job << std::endl;
}

Journal::~Journal() {
    list_.close();
    if (!is_kept_) std::remove((unfinished_ + std::string{list_ending}).c_str());
}

/// A list that cannot be written costs only the chance to resume.
void Journal::add(std::int64_t row, std::int64_t offset, std::span<const float> values) {
    list_ << row << ' ' << offset << ' ' << values.size() << ' ' << hash_of_row(row, values) << std::endl;
    ++size_;
}

std::string Journal::keep() {
    std::string name = unfinished_ + ".kept";
    is_kept_ = std::rename(unfinished_.c_str(), name.c_str()) == 0;
    return name;
}

SavedRows::SavedRows(const std::string& destination, const std::string& job, std::int64_t row_count) {
    for (const auto& [path, owner] : find_leftovers(destination)) {
        if (!path.ends_with(list_ending)) continue;
        std::ifstream list{path};
        const std::string unfinished = path.substr(0, path.size() - list_ending.size());
        std::string its_job;
        list >> its_job;
        if (owner == Leftover::Owner::gone || (owner == Leftover::Owner::elsewhere && its_job == job))
            spent_.insert(spent_.end(), {unfinished, unfinished + ".kept", path});
        if (its_job != job) continue;

        if (!files_.emplace_back(unfinished, std::ios::binary))
            files_.back().open(unfinished + ".kept", std::ios::binary);
        const std::int64_t size = files_.back().seekg(0, std::ios::end).tellg();
        std::int64_t row = 0;
        for (Place place{files_.size() - 1, 0, 0, {}}; list >> row >> place.offset >> place.length >> place.hash;) {
            const bool is_within = row >= 0 && row < row_count && place.length > 0 && place.length <= size / 4;
            if (is_within && !has(row) && hash_of_row(row, bytes_at(place)) == place.hash) rows_[row] = place;
        }
    }
}

std::vector<float> SavedRows::bytes_at(const Place& place) {
    std::vector<float> values(place.length);
    std::ifstream& file = files_[place.file];
    file.clear();
    file.seekg(place.offset).read(reinterpret_cast<char*>(values.data()), 4 * place.length);
    return values;
}

std::vector<float> SavedRows::read(std::int64_t row) {
    auto values = bytes_at(rows_.at(row));
    if (hash_of_row(row, values) != rows_.at(row).hash)
        fail("another job removed the saved rows meanwhile. Run this again.");
    return values;
}

void SavedRows::discard() {
    files_.clear();
    rows_.clear();
    for (const auto& path : spent_) std::remove(path.c_str());
}

}  // namespace headfield::store
