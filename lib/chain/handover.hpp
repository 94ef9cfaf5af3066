#pragma once

#include <string>

#include "chain/words.hpp"
#include "steps/step.hpp"

// What the pipeline and a tool tell each other, beside the tool's own options.
namespace headfield::chain {

/// With this option, which --help does not show, a tool only checks its settings.
inline constexpr const char* outlook_option = "--outlook";

/// The tissues go as the name of their table.
std::string outlook_text(const steps::Outlook& outlook, const std::string& tissue_table);
steps::Outlook parse_outlook(const std::string& text);

/// Names the file in which a tool lists what it read, looked for and wrote. So only the readers know of sidecars.
inline constexpr const char* dependency_variable = "HEADFIELD_DEPENDENCIES";

/// Writes that list when it goes, also after a failure. Its rows are `file PATH STAMP`, and those of search_row.
class DependencyWriter {
public:
    explicit DependencyWriter(const Diagnostics& diagnostics) : diagnostics_{diagnostics} {}
    ~DependencyWriter();
    DependencyWriter(const DependencyWriter&) = delete;
    DependencyWriter& operator=(const DependencyWriter&) = delete;

private:
    const Diagnostics& diagnostics_;
};

/// `search FOLDER START END FOUND...`, where END is / for a whole name.
Words search_row(const FileSearch& search, const Words& found);

/// Whether the search of such a row still finds the same.
bool finds_the_same(const Words& row);

}  // namespace headfield::chain
