#pragma once

#include <string>
#include <vector>

#include "report/content.hpp"
#include "report/html.hpp"

namespace headfield::report {

struct Report {
    std::string page;                   ///< HTML that needs no other file, or SVG
    std::vector<std::string> findings;  ///< the doubts that the report adds to the files' own warnings
};

Report make_report(const Content& content);

/// A section's pictures, counted from 1.
struct PictureChoice {
    std::string section = {};  ///< by default the first that has any
    int first = 1;
    std::optional<int> last = std::nullopt;
};

/// Those pictures alone, as SVG. Refuses any that the report lacks.
Report make_picture(const Content& content, const PictureChoice& choice);

/// The answer and the subjects of a group's map, for a study's page.
Html group_overview(const Content& content);

}  // namespace headfield::report
