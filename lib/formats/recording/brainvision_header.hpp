#pragma once

#include <Eigen/Core>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes/input_file.hpp"

namespace headfield::formats::brainvision {

/// The KEY=VALUE lines of a header or marker file, with keys such as "Common Infos/DataFile" in any letter case.
class Settings {
public:
    explicit Settings(std::string_view text);

    std::optional<std::string> find(const std::string& key) const;
    /// Refuses its absence.
    std::string get(const std::string& key) const;
    bool is(const std::string& key, std::string_view value) const;
    /// 0 if absent.
    Eigen::Index count(const std::string& key) const;
    /// The values of the keys that start so, in the file's order.
    std::vector<std::string> all(const std::string& start) const;

private:
    std::map<std::string, std::string> values_;
    std::vector<std::pair<std::string, std::string>> lines_;
};

/// With either decimal mark.
double number_in(std::string text, std::string_view what);

/// At least `count`. A comma within a field is written \1.
std::vector<std::string> fields_of(std::string_view entry, std::size_t count);

/// Renaming the three files leaves the old names inside the header. "$b" stands for the header's own name.
std::optional<ByteSource> companion_of(const InputFile& file, std::string name);

}  // namespace headfield::formats::brainvision
