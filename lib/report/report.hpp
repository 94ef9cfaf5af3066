#pragma once

#include <string>
#include <vector>

#include "report/content.hpp"

namespace headfield::report {

struct Report {
    std::string page;                   ///< HTML that needs no other file and runs no script
    std::vector<std::string> findings;  ///< the doubts that the report adds to the files' own warnings
};

Report make_report(const Content& content);

}  // namespace headfield::report
