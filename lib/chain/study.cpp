#include "chain/study.hpp"

#include <algorithm>
#include <filesystem>

#include "chain/building/labelling.hpp"
#include "chain/settings/slips.hpp"
#include "chain/subject.hpp"
#include "core/parallel.hpp"
#include "formats/bytes/text.hpp"
#include "steps/results/headstudy.hpp"
#include "steps/results/headsubjects.hpp"

namespace headfield::chain {
namespace {

namespace fs = std::filesystem;
using Subject = formats::SubjectTable::Subject;

const Words study_goals{"all", "head", "clean", "list", "summary"};

/// Empty if the study has none.
std::string subject_table_in(const fs::path& study) {
    for (const char* name : {"subjects.tsv", "subjects.csv"}) {
        if (fs::exists(study / name)) return study / name;
    }
    return {};
}

formats::SubjectTable subjects_in(const fs::path& study) {
    if (const auto path = subject_table_in(study); !path.empty())
        return steps::read_subject_table(path, row_names(setting_rows()));
    formats::SubjectTable table;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator{study}) {
        const std::string name = entry.path().filename();
        if (name.starts_with('.') || !entry.is_directory(ignored)) continue;
        if (!name.starts_with("sub-") && !fs::exists(entry.path() / "subject.mk", ignored)) continue;
        if (!formats::is_subject_name(name))
            refuse_file(
                study, "make cannot use '{}' as a subject's name. Rename it, with letters and digits and _ . + - only.",
                name);
        table.subjects.push_back({name, {}});
    }
    std::ranges::sort(table.subjects, {}, &Subject::name);
    return table;
}

/// For a recipe, after the table's warnings have been given.
std::vector<Subject> subjects_here() {
    Diagnostics unheard;
    const ReportingTo quietly{&unheard};
    return subjects_in(".").subjects;
}

SubjectMake make_for(const Subject& subject) {
    return {subject.name, environment("HEADFIELD_STUDY") + "/" + subject.name, subject};
}

/// The N of -j N, or `unlimited`.
int jobs_asked_for(int unlimited) {
    for (const auto& flag : plain_words(environment("MAKEFLAGS"))) {
        if (flag == "--") break;
        if (flag.starts_with("-j")) return flag.size() > 2 ? std::atoi(flag.c_str() + 2) : unlimited;
    }
    return 1;
}

bool is_warning(std::string_view line) {
    return line.starts_with("headchain: warning: ");
}

/// The first thing in what a subject's make printed that is neither a warning nor make's echo of a failure.
std::string first_cause(const std::string& printed) {
    for (const auto& line : formats::lines_of(printed)) {
        std::string_view text = line.text;
        if (is_warning(text) || text.find("*** [") != std::string_view::npos ||
            text.find("not remade because") != std::string_view::npos)
            continue;
        if (const auto stars = text.find("*** "); stars != std::string_view::npos) text.remove_prefix(stars + 4);
        if (text.ends_with("  Stop.")) text.remove_suffix(7);
        return std::string{text};
    }
    return "make failed";
}

std::vector<steps::RecordingState> states_of_subject(const Subject& subject) {
    if (!fs::is_directory(subject.name)) return {{subject.name, "n/a", "missing", "not run yet"}};
    const Scratch scratch;
    if (make_for(subject).run({"-s", ".results"}, scratch, nullptr, scratch / "said") == 0)
        return steps::read_states(scratch / states_file);
    return {{subject.name, "n/a", "failed", first_cause(text_in(scratch / "said"))}};
}

/// AAL, and the T1 of the head that it was drawn on.
steps::TemplateFiles usual_template() {
    const auto atlas = usual_atlas();
    if (!atlas) return {};
    const std::string mri = fs::path{atlas->labels}.replace_filename("ch2.nii.gz");
    return {fs::exists(mri) ? std::optional{mri} : std::nullopt, atlas->labels, atlas->names};
}

}  // namespace

int enter_study(const std::string& folder, const Words& goals) {
    if (!fs::is_directory(folder)) refuse("{} is no folder. Lay out the study as docs/studies.md shows.", folder);
    const auto table = subjects_in(folder);
    const Words subjects = row_names(table.subjects);
    if (subjects.empty()) refuse("{} has no subjects. Add subjects.tsv, or folders sub-*.", folder);
    const auto among = [](const Words& words, const std::string& word) { return std::ranges::count(words, word) > 0; };
    for (const auto& name : subjects) {
        if (among(study_goals, name) || name == "derived" || name == "help")
            refuse_file(folder, "a subject cannot be called {}. Rename it.", name);
    }
    for (const auto& goal : goals) {
        if (among(study_goals, goal) || among(subjects, goal.substr(0, goal.find('/')))) continue;
        refuse("{} is neither a subject of {} nor a goal. The goals list and help name them.", goal, folder);
    }
    if (!table.other_columns.empty() && (among(goals, "all") || among(goals, "list")))
        note("{}: no settings, and so unused: {}", subject_table_in(folder), listed(table.other_columns, 100));
    for (const auto& text : misspelt_columns(table.other_columns)) warn("{}: {}", subject_table_in(folder), text);

    const Scratch scratch;
    write_file(scratch / "subjects", joined_words(subjects));
    Command command = make_in(folder, "study.mk", scratch);
    // More steps at once than there are cores would only share them, and take more memory.
    const int cores = granted_threads();
    const int jobs = jobs_asked_for(cores + 1);
    if (jobs > cores) command.words.push_back(fmt::format("-j{}", cores));
    command.environment["HEADFIELD_CORES_EACH"] = std::to_string(std::max(1, cores / std::max(jobs, 1)));
    command.words.insert(command.words.end(), goals.begin(), goals.end());
    return run_process(command);
}

int make_subject_of_study(const std::string& goal, bool keep_going) {
    const auto slash = goal.find('/');
    const std::string name = goal.substr(0, slash);
    const std::string own_goal = slash == std::string::npos ? "all" : goal.substr(slash + 1);
    const SubjectMake make = make_for(row_named(subjects_here(), name, "subject"));
    const Scratch scratch;
    if (const MakeFlags flags = inherited_flags(); flags.only_looks()) {
        const int status = fs::is_directory(name) ? make.run({"--", own_goal}, scratch, nullptr) : 1;
        return keep_going && !flags.has('q') ? 0 : status;
    }

    fs::create_directories(name);
    const SubjectLock lock{name, name};
    const bool is_done = make.run({"-q", "--", own_goal}, scratch, &lock, scratch / "said") == 0;
    const std::string said = text_in(scratch / "said");
    for (const auto& line : formats::lines_of(said)) {
        if (is_warning(line.text)) fmt::print(stderr, "{}\n", line.text);
    }
    // It holds the causes of the subject's latest failure, and nothing otherwise.
    const std::string log = name + "/derived/make.log";
    const auto clear_log = [&] {
        if (!text_in(log).empty()) write_file(log, "");
    };
    if (is_done) {
        if (own_goal == "all") clear_log();
        return 0;
    }
    fmt::print(stderr, "{}: started\n", name);
    fs::create_directories(name + "/derived");
    clear_log();
    if (make.run({"-s", "-k", "--", own_goal}, scratch, &lock, log) != 0) {
        fmt::print(stderr, "{}: failed: {}\n", name, first_cause(text_in(log)));
        return keep_going ? 0 : 1;
    }
    clear_log();
    fmt::print(stderr, "{}: done\n", name);
    return 0;
}

int summarise_subjects() {
    if (inherited_flags().only_looks()) return 0;
    steps::StudySettings study{{}, "derived/index.html", usual_template()};
    for (const Subject& subject : subjects_here())
        std::ranges::copy(states_of_subject(subject), std::back_inserter(study.states));
    fs::create_directories("derived");
    const std::string table = perform(study);
    if (text_in("derived/summary.tsv") != table) write_file("derived/summary.tsv", table);
    const std::string courses = steps::gathered_courses(study.states);
    if (text_in("derived/courses.tsv") != courses) write_file("derived/courses.tsv", courses);

    // From the table, since a result may also fail as it is read.
    Words left;
    const auto lines = formats::lines_of(table);
    for (const auto& line : std::span{lines}.subspan(1)) {
        const auto cells = formats::words_of(line.text, "\t");
        if (cells[2] != "done" && (left.empty() || left.back() != cells[0])) left.emplace_back(cells[0]);
    }
    fmt::print(stderr, "results are in {}/derived/summary.tsv and index.html{}\n", environment("HEADFIELD_STUDY"),
               left.empty() ? "" : "; not done: " + joined_words(left));
    return left.empty() ? 0 : 1;
}

}  // namespace headfield::chain
