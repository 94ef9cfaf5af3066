#include "chain/subject.hpp"

#include <fstream>

#include "chain/planning.hpp"
#include "chain/runner.hpp"
#include "chain/settings/bids.hpp"
#include "chain/settings/slips.hpp"
#include "formats/bytes/text.hpp"
#include "steps/results/headsubjects.hpp"

namespace headfield::chain {
namespace {

void write_scratch(const std::string& path, const std::string& text) {
    std::ofstream file{path, std::ios::binary};
    file << text;
    file.close();
    if (file.fail()) fail("{}: cannot be written. Check the space there, or set TMPDIR.", path);
}

std::string in_scratch(const char* name) {
    const std::string folder = environment("HEADFIELD_SCRATCH");
    if (folder.empty())
        refuse("this command is for the pipeline's makefiles. Run headfield, or make -f Makefile.pipeline.");
    return folder + "/" + name;
}

/// What pipeline/settings.mk wrote.
struct Request {
    MakeFlags flags;
    Words goals;
    Settings settings;
    std::string id;  ///< empty outside a study
};

Request read_request() {
    constexpr std::string_view mark = "@headfield@";
    const std::string text = text_in(in_scratch("variables"));
    auto at = text.find(mark);
    Words words = plain_words(std::string_view{text}.substr(0, at));
    if (words.empty()) fail("{}: make has not written it.", in_scratch("variables"));
    Variables variables;
    while (at != std::string::npos) {
        const auto name = at + mark.size();
        const auto origin = text.find(' ', name) + 1;
        const auto value = text.find_first_of(" \n", origin);
        at = text.find(mark, value);
        variables[text.substr(name, origin - 1 - name)] = {
            std::string{formats::trim(std::string_view{text}.substr(value, at - value))},
            text.compare(origin, value - origin, "command") == 0 ? Variable::Source::command_line
                                                                 : Variable::Source::makefile};
    }
    for (const Words& cell : parse_rows(text_in(in_scratch("cells")))) {
        const auto found = variables.find(cell.front());
        if (found != variables.end() && found->second.value == cell.back())
            found->second.source = Variable::Source::table;
    }
    variables["headfield_command_line"] = {environment("MAKEFLAGS")};
    const Words goals = words.size() > 1 ? Words{words.begin() + 1, words.end()} : Words{"all"};
    return {{words.front()}, goals, {variables, environment("HEADFIELD_SUBJECT")}, environment("HEADFIELD_ID")};
}

/// A refusal goes to make too, which stops with it.
template <class Answer>
void reply_with(const Answer& answer) {
    Request request = read_request();
    std::string reply;
    try {
        reply = answer(request);
    } catch (const InputError& error) {
        std::string text =
            environment("HEADFIELD_SUBJECT") + (request.id.empty() ? "/subject.mk: " : ": ") + error.what();
        // make adds the full stop.
        if (text.ends_with('.')) text.pop_back();
        reply = "headfield_refusal := " + steps::for_make(text) + "\n";
    }
    write_scratch(in_scratch("reply"), reply);
}

std::string plan_text(const Plan& plan, const MakeFlags& flags) {
    auto lists = plan.chain.lists;
    lists["refused"] = {plan.refused.begin(), plan.refused.end()};
    lists["only_prints"] = {flags.has('n') ? "yes" : ""};
    std::string rules;
    for (const auto& result : plan.stale) {
        const Step& step = plan.chain.writer_of(result);
        rules += fmt::format("command/{} = {}\n", result, steps::for_make(plan.chain.shown(step)));
        if (!step.side_outputs.empty())
            rules += fmt::format(".PHONY: {0}\n{0}: {1}\n", joined_words(step.side_outputs), result);
        if (plan.chain.writers.contains(step.copy_of)) rules += fmt::format("{}: | {}\n", result, step.copy_of);
    }
    lists["stale"] = plan.stale;
    // A user's variable of the same name must not show through an empty list.
    for (const char* name : {"labels", "surfaces", "calibration_inputs", "data_files", "fitted", "pointed", "mapped",
                             "contrasted", "varied", "located", "with_courses"})
        lists[name];
    std::string text;
    for (const auto& [name, words] : lists) text += fmt::format("override {} := {}\n", name, joined_words(words));
    return text + rules;
}

}  // namespace

MakeFlags inherited_flags() {
    const std::string flags = environment("MAKEFLAGS");
    return {flags.starts_with('-') ? "" : flags.substr(0, flags.find(' '))};
}

Command make_in(const std::string& folder, const char* makefile, const Scratch& scratch) {
    const std::string root = environment("HEADFIELD_ROOT");
    Command command{{environment("HEADFIELD_MAKE"), "-C", folder, "-I", root, "-f", root + "/pipeline/" + makefile},
                    {{"HEADFIELD_SCRATCH", scratch.folder()}}};
    // The environment's SIZE and TIME mean other things, to compilers and to time(1).
    for (const SettingRow& row : setting_rows()) command.environment[row.name] = std::nullopt;
    return command;
}

int SubjectMake::run(const Words& arguments, const Scratch& scratch, const SubjectLock* lock,
                     const std::string& log) const {
    write_scratch(scratch / "names", joined_words(row_names(setting_rows())));
    Command command = make_in(folder, "subject.mk", scratch);
    command.words.insert(command.words.end(), arguments.begin(), arguments.end());
    command.environment["HEADFIELD_SUBJECT"] = label;
    command.environment["HEADFIELD_ID"] = in_study ? in_study->name : "";
    if (lock != nullptr) command.environment[SubjectLock::variable] = lock->path();
    command.output = command.errors = log;
    if (in_study) {
        std::string assignments;
        WordRows cells;
        for (const auto& [name, value] : in_study->settings) {
            assignments += fmt::format("{} = {}\n", name, steps::for_make(value));
            cells.push_back({name, value});
        }
        write_scratch(scratch / "row", assignments);
        write_scratch(scratch / "cells", rows_text(cells));
    }
    return run_process(command);
}

void answer_find() {
    reply_with([](const Request& request) {
        std::string text = "THREADS ?= " + environment("HEADFIELD_CORES_EACH") + "\n";
        for (const auto& [name, value] : find_in_bids(request.settings, request.id))
            text += fmt::format("{} := {}\n", name, steps::for_make(value));
        return text;
    });
}

void answer_plan() {
    reply_with([](Request& request) {
        Settings& settings = request.settings;
        const auto tell = [&](const Words& warnings) {
            for (const auto& text : warnings)
                warn("{}: {}", request.id.empty() ? environment("HEADFIELD_SUBJECT") : request.id, text);
        };
        // These come first, since a misspelt setting is the likely cause of a refusal.
        tell(misspelt_settings(settings, settings.prefixes(), !request.id.empty()));
        const Chain chain = build_chain(settings);
        tell(unused_settings(settings, settings.prefixes()));
        tell(chain.warnings);

        if (request.goals == Words{".results"}) {
            std::string lines;
            for (const auto& state : states_of(chain, request.id)) lines += steps::state_line(state);
            write_scratch(in_scratch(states_file), lines);
            return plan_text({chain}, request.flags);
        }
        const Plan plan = make_plan(chain, settings, request.goals, request.flags);
        tell(plan.warnings);
        write_scratch(in_scratch("refused"), joined_words({plan.refused.begin(), plan.refused.end()}));
        return plan_text(plan, request.flags);
    });
}

int answer_run(const std::string& result) {
    Request request = read_request();
    const Words refused = plain_words(text_in(in_scratch("refused")));
    const Chain chain = build_chain(request.settings, {refused.begin(), refused.end()});
    return run_step(chain, chain.writer_of(result), {!request.flags.has('s'), !request.id.empty()});
}

}  // namespace headfield::chain
