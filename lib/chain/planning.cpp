#include "chain/planning.hpp"

#include <algorithm>

#include "chain/building/labelling.hpp"
#include "chain/rehearsal.hpp"

namespace headfield::chain {
namespace {

/// The steps that these goals need, in the chain's order.
std::vector<const Step*> steps_for(const Chain& chain, const Words& goals) {
    Words pending;
    for (const auto& goal : goals) std::ranges::copy(chain.results_for(goal), std::back_inserter(pending));
    std::set<std::size_t> places;
    while (!pending.empty()) {
        const std::size_t place = chain.writers.at(pending.back());
        pending.pop_back();
        if (places.insert(place).second) std::ranges::copy(chain.steps[place].inputs, std::back_inserter(pending));
    }
    std::vector<const Step*> needed;
    needed.reserve(places.size());
    for (const std::size_t place : places) needed.push_back(&chain.steps[place]);
    return needed;
}

/// A user's own goal may need anything, and an estimate of costs precedes everything.
Words goals_to_check(const Chain& chain, Words goals) {
    for (auto& goal : goals) {
        if (chain.results_for(goal).empty() || goal == "derived/cost.tsv") goal = "all";
    }
    return goals;
}

Words stale_results(const Chain& chain, Currency& currency, const MakeFlags& flags) {
    Words stale;
    for (const Step& step : chain.steps) {
        if (flags.has('B') || !currency.is_current(step)) stale.push_back(step.result);
    }
    return stale;
}

/// The recording without which the others can go on; empty if there is none.
std::string recording_at_fault(const Chain& chain, const Step& step) {
    const auto calibrated = chain.lists.find("calibrated_on");
    return calibrated != chain.lists.end() && calibrated->second.front() == step.recording ? "" : step.recording;
}

/// What headstudy reads of a finished recording.
Words files_to_summarise(const Chain& chain, const std::string& recording) {
    const std::string report = "derived/" + recording + "/report.html";
    Words files =
        chain.writers.contains(report) ? chain.writer_of(report).inputs : Words{"derived/mesh.h5", "derived/system.h5"};
    std::erase_if(files, [](const std::string& path) { return !path.ends_with(".h5"); });
    const std::string regions = "derived/" + recording + "/regions.";
    for (const auto& path :
         {std::string{"derived/leaks.tsv"}, report, regions + "tsv", "derived/" + recording + "/courses.tsv"}) {
        if (chain.writers.contains(path)) files.push_back(path);
    }
    if (chain.writers.contains(regions + "tsv")) files.push_back(regions + "log");
    if (const std::string table = "derived/" + recording + "/map-regions.tsv"; chain.writers.contains(table)) {
        const Step& step = chain.writer_of(table);
        if (std::ranges::count(step.inputs, made_warp) > 0 || std::ranges::any_of(step.files, is_usual_atlas))
            files.emplace_back(steps::in_mni_space);
    }
    return files;
}

}  // namespace

Plan make_plan(const Chain& chain, Settings& settings, const Words& goals, const MakeFlags& flags) {
    Currency currency{chain};
    Plan plan{chain, stale_results(chain, currency, flags)};
    if (flags.has('q')) return plan;

    const auto needed = steps_for(chain, goals_to_check(chain, goals));
    const bool names_files = std::ranges::any_of(
        goals, [&](const auto& goal) { return chain.writers.contains(goal) && goal != "derived/cost.tsv"; });
    std::set<std::string> wanted;
    std::map<std::string, std::string> refusals;
    Rehearsal rehearsal{chain, currency};
    for (const Step* step : steps_for(chain, {"all"})) {
        const bool is_needed = std::ranges::count(needed, step) > 0;
        const std::string recording = recording_at_fault(chain, *step);
        if (is_needed && !recording.empty()) wanted.insert(recording);
        if (currency.is_current(*step) || refusals.contains(recording)) continue;
        const auto refusal = rehearsal.refusal_of(*step, is_needed && !flags.has('n'));
        if (!refusal) continue;
        const std::string text = fmt::format("{} cannot be made. {}", step->result, *refusal);
        if (!is_needed) {
            plan.warnings.push_back(text);
            continue;
        }
        if (recording.empty() || !flags.has('k') || names_files) refuse("{}", text);
        refusals[recording] = text;
    }
    if (!refusals.empty() && refusals.size() == wanted.size()) refuse("{}", refusals.begin()->second);
    if (!flags.has('n')) currency.digests().tidy();
    if (refusals.empty()) return plan;

    for (const auto& [recording, text] : refusals) {
        fmt::print(stderr, "{}\n", text);
        plan.refused.insert(recording);
    }
    plan.chain = build_chain(settings, plan.refused);
    Currency of_the_rest{plan.chain};
    plan.stale = stale_results(plan.chain, of_the_rest, flags);
    return plan;
}

std::vector<steps::RecordingState> states_of(const Chain& chain, const std::string& subject) {
    Currency currency{chain};
    Rehearsal rehearsal{chain, currency};
    const Words& recordings = chain.lists.at("recordings");
    std::vector<steps::RecordingState> states;
    for (const auto& recording : recordings.empty() ? Words{"head"} : recordings) {
        auto stale = steps_for(chain, {recording});
        std::erase_if(stale, [&](const Step* step) { return currency.is_current(*step); });
        if (stale.empty()) {
            states.push_back({subject, recording, "done", "n/a", files_to_summarise(chain, recording)});
            continue;
        }
        std::optional<std::string> cause;
        for (auto step = stale.begin(); step != stale.end() && !cause; ++step) {
            // A shared solve fails in the recording that makes it.
            const Step& made = chain.writers.contains((*step)->copy_of) ? chain.writer_of((*step)->copy_of) : **step;
            cause = currency.failure_of(made);
            if (!cause) cause = rehearsal.refusal_of(**step, true);
            if (cause) cause = made.result + ": " + *cause;
        }
        states.push_back({subject, recording, cause ? "failed" : "missing", cause.value_or("not run yet")});
    }
    return states;
}

}  // namespace headfield::chain
