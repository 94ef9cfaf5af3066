#include "chain/handover.hpp"

#include <cstdlib>
#include <fstream>

#include "formats/tables/tissue_table.hpp"

namespace headfield::chain {

std::string outlook_text(const steps::Outlook& outlook, const std::string& tissue_table) {
    WordRows rows{
        {outlook.method, std::to_string(outlook.order), tissue_table, outlook.reads_files ? "files" : "options"}};
    for (const auto& [path, kind] : outlook.planned) rows.push_back({path, kind ? name_of(*kind) : "other"});
    return rows_text(rows);
}

steps::Outlook parse_outlook(const std::string& text) {
    const WordRows rows = parse_rows(text);
    if (rows.empty() || rows.front().size() != 4) refuse("{} is for the pipeline alone. Leave it out.", outlook_option);
    const Words& head = rows.front();
    steps::Outlook outlook{{}, head[0], std::stoi(head[1]), formats::read_tissues(head[2]), head[3] == "files"};
    for (std::size_t r = 1; r < rows.size(); ++r) outlook.planned[rows[r].front()] = find_named<Kind>(rows[r].back());
    return outlook;
}

DependencyWriter::~DependencyWriter() {
    const char* path = std::getenv(dependency_variable);
    if (path == nullptr) return;
    const auto log = diagnostics_.log();
    WordRows rows;
    for (const auto& [file, stamp] : log.files) rows.push_back({"file", file, stamp});
    for (const auto& [search, found] : log.searches) rows.push_back(search_row(search, found));
    // The pipeline trusts no list that lacks its end.
    rows.push_back({"end"});
    std::ofstream{path, std::ios::binary} << rows_text(rows);
}

Words search_row(const FileSearch& search, const Words& found) {
    Words row{"search", search.folder, search.start, search.end.value_or("/")};
    row.insert(row.end(), found.begin(), found.end());
    return row;
}

bool finds_the_same(const Words& row) {
    if (row.size() < 4) return false;
    const FileSearch search{row[1], row[2], row[3] == "/" ? std::nullopt : std::optional{row[3]}};
    return search_row(search, find_files(search)) == row;
}

}  // namespace headfield::chain
