#include "report/section.hpp"

namespace headfield::report {

Section warnings_section(const Content& content, const std::vector<Section>& others) {
    Section section{"warnings", "Warnings", {}, content.findings};
    Html items;
    for (const auto& finding : content.findings) items += html("<li><b>Files</b> {}</li>\n", finding);
    for (const Section& other : others) {
        for (const auto& finding : other.findings) {
            items += html("<li><b><a href=\"#{}\">{}</a></b> {}</li>\n", other.id, other.title, finding);
            section.findings.push_back(finding);
        }
    }
    for (const FileRecord& file : content.files) {
        for (const auto& warning : file.warnings) items += html("<li><b>{}</b> {}</li>\n", file.path, warning);
    }
    section.body = items.empty() ? html(
                                       "<p class=\"clear\">No file records a warning, and the report's checks found "
                                       "nothing.</p>")
                                 : html("<ul class=\"warnings\">{}</ul>", items);
    return section;
}

}  // namespace headfield::report
