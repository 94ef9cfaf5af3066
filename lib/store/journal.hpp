#pragma once

#include <cstdint>
#include <fstream>
#include <map>
#include <span>
#include <string>
#include <vector>

// Beside an unfinished transfer matrix, a list of the rows that it holds: where their bytes lie, and their hash. So
// they can be taken over from a job that was killed, however it left HDF5's own records.
namespace headfield::store {

class Journal {
public:
    /// `job` stands for everything on which the rows depend.
    Journal(const std::string& unfinished, const std::string& job);
    /// Removes the list, unless it is kept.
    ~Journal();
    Journal(const Journal&) = delete;
    Journal& operator=(const Journal&) = delete;

    void add(std::int64_t row, std::int64_t offset, std::span<const float> values);
    std::size_t size() const { return size_; }

    /// Saves the unfinished file from its removal after an error. Gives its new name.
    std::string keep();

private:
    std::string unfinished_;
    std::ofstream list_;
    std::size_t size_ = 0;
    bool is_kept_ = false;
};

/// The intact rows that earlier runs of a job left beside a destination.
class SavedRows {
public:
    SavedRows(const std::string& destination, const std::string& job, std::int64_t row_count);

    bool has(std::int64_t row) const { return rows_.contains(row); }
    std::vector<float> read(std::int64_t row);

    /// Deletes the files that they came from, but not those of a job that is known to be running.
    void discard();

private:
    struct Place {
        std::size_t file;
        std::int64_t offset;
        std::int64_t length;
        std::string hash;
    };
    std::vector<float> bytes_at(const Place& place);

    std::vector<std::ifstream> files_;
    std::vector<std::string> spent_;
    std::map<std::int64_t, Place> rows_;
};

}  // namespace headfield::store
