#pragma once

#include <string>
#include <vector>

#include "report/html.hpp"

namespace headfield::report {

/// A row for each dipole of each recording of each subject, or one where there is none. The last column is the path
/// of the report.
struct StudyTable {
    std::vector<std::string> header;
    std::vector<std::vector<std::string>> rows;
};

/// The mean of one map over the subjects.
struct StudyGroup {
    std::string name;
    std::string report;  ///< its path, as in the table; empty if it could not be made
    Html body;
};

/// The table as a page that links to the reports. `folder` leads from the page to where their paths start.
std::string study_index(const StudyTable& study, const std::string& folder, const std::vector<StudyGroup>& groups = {});

}  // namespace headfield::report
