#include <algorithm>

#include "cli/results.hpp"
#include "cli/tool.hpp"
#include "core/run_record.hpp"
#include "formats/bytes.hpp"
#include "formats/subject_table.hpp"
#include "formats/text.hpp"

using namespace headfield;

namespace {

std::string for_make(const std::string& value) {
    std::string text;
    for (const char c : value) text += c == '$' ? "$$" : c == '#' ? "\\#" : std::string(1, c == '\n' ? ' ' : c);
    // A backslash at the end would join the next line.
    return text.ends_with('\\') ? text + "$()" : text;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"headsubjects", "List the subjects of a study's table, or print one's settings for make."};
    tool.example("headsubjects subjects.tsv --settings 'SIZE TIME' --subject sub-01");
    const auto& inputs = tool.inputs("The table, with a column subject", {}, cli::Foreign::accepted);
    const auto& settings = tool.required<std::string>({"--settings", "NAMES", "The columns that are settings"});
    const auto& wanted = tool.optional<std::string>({"--subject", "NAME", "Print this one's settings"});

    return tool.run(argc, argv, [&] {
        if (inputs.foreign().size() != 1) refuse("give one table, not {}.", inputs.foreign().size());
        const std::string& path = inputs.foreign().front();
        const auto words = formats::words_of(settings);
        const auto table = blaming(path, [&] {
            return formats::parse_subject_table(formats::decode_text(formats::read_bytes(path)),
                                                {words.begin(), words.end()});
        });
        if (!wanted) {
            if (!table.other_columns.empty())
                note("{}: no settings, and so unused: {}", path, listed(table.other_columns, 100));
            cli::print_row({"subject"});
            for (const auto& subject : table.subjects) fmt::print("{}\n", subject.name);
            return;
        }
        const auto subject = std::ranges::find(table.subjects, *wanted, &formats::SubjectTable::Subject::name);
        if (subject == table.subjects.end()) refuse_file(path, "has no subject '{}'. Add a row.", *wanted);
        for (const auto& [name, value] : subject->settings) fmt::print("{} = {}\n", name, for_make(value));
    });
}
