#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "formats/tables/table_text.hpp"
#include "head/tissues.hpp"
#include "store/kind.hpp"

// A step is all that one tool does: files in, files out. Each has a struct of settings, in SI, and two functions:
//     std::string perform(const Settings&)          does the work, and gives the table to print
//     void check(const Settings&, const Outlook&)   optional; refuses what can be known before the inputs are made
namespace headfield::steps {

using Paths = std::vector<std::string>;
using MaybePath = std::optional<std::string>;

using formats::fixed;
using formats::general;
using formats::table_row;

/// What the pipeline knows of a step's inputs before the earlier steps have run.
struct Outlook {
    std::map<std::string, std::optional<Kind>> planned;  ///< the files that are yet to be made; some are no HDF5
    std::string method;
    int order = 1;
    TissueTable tissues;
    bool reads_files = false;  ///< Whether other programs' files are read too, where that is quick.
};

struct Result {
    std::string table;  ///< TSV with a header; empty if the step has none
    Diagnostics::Log log;
};

/// Runs a step, which reports to `diagnostics` as it goes.
template <class Settings>
Result run(const Settings& settings, Diagnostics& diagnostics) {
    const ReportingTo reporting{&diagnostics};
    auto table = perform(settings);
    return {std::move(table), diagnostics.log()};
}

}  // namespace headfield::steps
