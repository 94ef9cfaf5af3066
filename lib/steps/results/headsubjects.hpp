#pragma once

#include "formats/tables/subject_table.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Lists the subjects of a study's table, or gives one's settings as assignments for make.
struct SubjectSettings {
    std::string table;
    std::vector<std::string> settings;  ///< the columns that are such
    std::optional<std::string> subject = std::nullopt;
};

std::string perform(const SubjectSettings& settings);

formats::SubjectTable read_subject_table(const std::string& path, const std::vector<std::string>& settings);

/// A text as the value of an assignment, from which make gets the same text back. Line ends become spaces.
std::string for_make(std::string_view value);

}  // namespace headfield::steps
