#include "steps/results/headsubjects.hpp"

#include <algorithm>

#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::steps {

formats::SubjectTable read_subject_table(const std::string& path, const std::vector<std::string>& settings) {
    return blaming(
        path, [&] { return formats::parse_subject_table(formats::decode_text(formats::read_bytes(path)), settings); });
}

std::string for_make(std::string_view value) {
    std::string text;
    for (const char c : value) {
        // After a backslash, the empty reference keeps it from escaping a hash or the line's end.
        if (c == '#' && text.ends_with('\\')) text += "$()";
        text += c == '$' ? "$$" : c == '#' ? "\\#" : std::string(1, c == '\n' || c == '\r' ? ' ' : c);
    }
    return text.ends_with('\\') ? text + "$()" : text;
}

std::string perform(const SubjectSettings& settings) {
    const std::string& path = settings.table;
    const auto table = read_subject_table(path, settings.settings);
    std::string text;
    if (!settings.subject) {
        if (!table.other_columns.empty())
            note("{}: no settings, and so unused: {}", path, listed(table.other_columns, 100));
        for (const auto& subject : table.subjects) text += subject.name + "\n";
        return table_row({"subject"}) + text;
    }
    const auto subject = std::ranges::find(table.subjects, *settings.subject, &formats::SubjectTable::Subject::name);
    if (subject == table.subjects.end()) refuse_file(path, "has no subject '{}'. Add a row.", *settings.subject);
    for (const auto& [name, value] : subject->settings) text += fmt::format("{} = {}\n", name, for_make(value));
    return text;
}

}  // namespace headfield::steps
