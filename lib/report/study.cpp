#include "report/study.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "formats/tables/table.hpp"
#include "report/html.hpp"
#include "report/style.hpp"

namespace headfield::report {

std::string study_index(const StudyTable& study, const std::string& folder, const std::vector<StudyGroup>& groups) {
    const auto at = [&](const char* name) { return std::ranges::find(study.header, name) - study.header.begin(); };
    std::vector<std::size_t> shown;
    std::vector<std::string> headings;
    // The answer comes first. In the table's file it comes last, since scripts count on the others' places.
    std::vector<std::size_t> order(study.header.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_partition(order.begin(), order.end(), [&](std::size_t c) {
        const std::string& name = study.header[c];
        return c < 3 || name.starts_with("grey_") || name == "credible1_mm" || name == "likely_regions";
    });
    for (const std::size_t c : order) {
        const auto first = std::ranges::find_if(study.rows, [&](const auto& row) { return row[c] != "n/a"; });
        if (first == study.rows.end() || study.header[c] == "cause" || study.header[c] == "report") continue;
        shown.push_back(c);
        std::string heading = study.header[c];
        std::ranges::replace(heading, '_', ' ');
        headings.push_back((c > 1 && formats::looks_numeric((*first)[c]) ? "#" : "") + heading);
    }

    std::set<std::string> subjects;
    std::set<std::string> incomplete;
    Html causes;
    std::vector<Row> rows;
    for (const auto& cells : study.rows) {
        subjects.insert(cells[0]);
        if (cells[at("status")] != "done") {
            incomplete.insert(cells[0]);
            causes +=
                html("<li><b>{} {}</b> {}</li>\n", cells[0], cells[1] == "n/a" ? "" : cells[1], cells[at("cause")]);
        }
        Row& row = rows.emplace_back();
        for (const std::size_t c : shown) row.emplace_back(cells[c] == "n/a" ? "" : cells[c]);
        if (cells[at("report")] != "n/a")
            row[0] = html("<a href=\"{}/{}\">{}</a>", folder, cells[at("report")], cells[0]);
    }
    Html body =
        html("<section><h2>Results</h2><p class=\"notes\">Each name leads to that recording's report.</p>{}</section>",
             table(headings, rows));
    Html means;
    for (const auto& [name, report, overview] : groups) {
        const Html title = report.empty() ? Html{name} : html("<a href=\"{}/{}\">{}</a>", folder, report, name);
        means += html("<section class=\"group\"><h2>Group: {}</h2>{}</section>\n", title, overview);
    }
    body = means + body;
    if (!causes.empty())
        body = html("<section><h2>Not done</h2><ul class=\"warnings\">{}</ul></section>\n", causes) + body;
    const auto overview =
        fmt::format("{} of {} done", subjects.size() - incomplete.size(), counted(subjects.size(), "subject"));
    return page("Headfield study", overview, html("<main>\n{}</main>\n", body)).str();
}

}  // namespace headfield::report
