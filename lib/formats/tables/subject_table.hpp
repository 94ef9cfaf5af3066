#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace headfield::formats {

struct SubjectTable {
    struct Subject {
        std::string name;
        std::vector<std::pair<std::string, std::string>> settings;  ///< those of its cells that are not empty
    };
    std::vector<Subject> subjects;
    std::vector<std::string> other_columns;
};

/// Whether make can use it as a goal.
bool is_subject_name(std::string_view name);

/// A column `subject`, and columns named after `settings` in any letter case, alone or as RECORDING.SETTING. Refuses a
/// name that comes twice, or that make could not use.
SubjectTable parse_subject_table(std::string_view text, const std::vector<std::string>& settings);

}  // namespace headfield::formats
