#include "chain/commands.hpp"

#include <filesystem>

#include "chain/study.hpp"
#include "chain/subject.hpp"
#include "formats/tables/table_text.hpp"
#include "steps/revisions.hpp"

namespace headfield::chain {
namespace {

int enter_subject(const std::string& folder, Words goals) {
    if (!std::filesystem::is_regular_file(folder + "/subject.mk"))
        refuse("{}/subject.mk does not exist. Write it as docs/pipeline.md shows.", folder);
    // A result may be named by its path from outside.
    for (auto& goal : goals) goal.erase(0, goal.rfind("/derived/") + 1);
    goals.insert(goals.begin(), "--");
    std::optional<SubjectLock> lock;
    if (!inherited_flags().only_looks()) lock.emplace(folder, folder);
    return SubjectMake{folder, folder}.run(goals, Scratch{}, lock ? &*lock : nullptr);
}

/// Makefile.pipeline's one recipe.
int enter() {
    const std::string subject = with_home(environment("HEADFIELD_SUBJECT"));
    const std::string study = with_home(environment("HEADFIELD_STUDY"));
    const Words goals = plain_words(environment("HEADFIELD_GOALS"));
    if (subject.empty() && study.empty())
        refuse(
            "no subject is given. Add SUBJECT=DIR, a folder that holds a subject.mk, or STUDY=DIR; or ask for help.");
    if (!subject.empty() && !study.empty())
        refuse("SUBJECT and STUDY are both given. For one subject of a study, add its name as the goal.");
    return study.empty() ? enter_subject(subject, goals) : enter_study(study, goals);
}

}  // namespace

int run_command(const Words& words, bool keep_going) {
    const auto is = [&](const char* name, std::size_t arguments) {
        return words.size() == arguments + 1 && words.front() == name;
    };
    if (is("enter", 0)) return enter();
    if (is("run", 1)) return answer_run(words[1]);
    if (is("subject", 1)) return make_subject_of_study(words[1], keep_going);
    if (is("summary", 0) && !environment("HEADFIELD_STUDY").empty()) return summarise_subjects();
    if (is("find", 0)) {
        answer_find();
    } else if (is("plan", 0)) {
        answer_plan();
    } else if (is("revisions", 0)) {
        fmt::print("{}", formats::table_row({"tool", "revision"}));
        for (const auto& [tool, number] : steps::revisions)
            fmt::print("{}", formats::table_row({tool, std::to_string(number)}));
    } else {
        refuse("give the command revisions. The others are for the pipeline's makefiles; run headfield for that.");
    }
    return 0;
}

}  // namespace headfield::chain
