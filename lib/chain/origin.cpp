#include "chain/origin.hpp"

#include <algorithm>
#include <cstdio>
#include <filesystem>

#include "chain/handover.hpp"
#include "steps/revisions.hpp"
#include "store/trailer.hpp"

namespace headfield::chain {
namespace {

std::string hidden_beside(const Step& step, const char* ending) {
    const std::filesystem::path result{step.result};
    return result.parent_path() / ("." + result.filename().string() + ending);
}

/// The file whose trailer is the step's origin.
std::string origin_file(const Step& step) {
    return !step.kind && !step.result.ends_with(".html") ? hidden_beside(step, ".origin") : step.result;
}

/// The first row of an origin.
Words recipe_of(const Step& step) {
    Words row{"made by", step.tool, std::to_string(steps::revision_of(step.tool))};
    for (const auto& [text, role] : step.arguments)
        row.push_back(role == Step::Argument::Role::tissue_table ? step.tissues : text);
    return row;
}

}  // namespace

// NOLINTBEGIN(misc-no-recursion)
bool Currency::inputs_are_current(const Step& step) {
    return std::ranges::all_of(step.inputs,
                               [&](const std::string& input) { return is_current(chain_.writer_of(input)); });
}

bool Currency::is_current(const Step& step) {
    if (const auto known = current_.find(step.result); known != current_.end()) return known->second;
    const auto is_made = [&] {
        return holds_today(step, parse_rows(store::read_trailer(origin_file(step)).text.value_or("")));
    };
    return current_[step.result] = inputs_are_current(step) && is_made();
}
// NOLINTEND(misc-no-recursion)

bool Currency::holds_today(const Step& step, const WordRows& origin) {
    return !origin.empty() && origin.front() == recipe_of(step) && std::ranges::all_of(origin, [&](const Words& row) {
        if (row.front() == "search") return finds_the_same(row);
        return (row.front() != "read" && row.front() != "wrote") || (row.size() == 3 && digests_.of(row[1]) == row[2]);
    });
}

std::optional<std::string> Currency::failure_of(const Step& step) {
    const WordRows origin = parse_rows(text_in(hidden_beside(step, ".failed")));
    if (!holds_today(step, origin) || origin.back().front() != "cause" || !inputs_are_current(step))
        return std::nullopt;
    return origin.back().back();
}

WordRows Currency::origin_of(const Step& step, const WordRows& dependencies) {
    std::set<std::string> read{step.inputs.begin(), step.inputs.end()};
    read.insert(step.files.begin(), step.files.end());
    WordRows rows{recipe_of(step)};
    for (const Words& row : dependencies) {
        if (row.front() == "search") rows.push_back(row);
        if (row.front() == "file" && (step.tissues.empty() || row[1] != chain_.tissue_table)) read.insert(row[1]);
    }
    // What else it wrote, at the user's wish, counts like an input: a change redoes the step.
    for (const auto& path : step.outputs()) read.erase(path);
    for (const auto& path : read) rows.push_back({"read", path, digests_.of(path)});
    return rows;
}

void Currency::record_success(const Step& step, const WordRows& dependencies) {
    WordRows origin = origin_of(step, dependencies);
    for (const auto& path : step.outputs()) origin.push_back({"wrote", path, digests_.of(path)});
    store::write_trailer(origin_file(step), rows_text(origin));
    // The trailer has changed its stamp.
    digests_.of(step.result);
    digests_.save();
}

void Currency::record_failure(const Step& step, const WordRows& dependencies, const std::string& cause) {
    WordRows origin = origin_of(step, dependencies);
    for (const auto& input : step.inputs) digests_.distrust(input);
    digests_.save();
    origin.push_back({"cause", cause});
    if (!cause.empty()) write_file(hidden_beside(step, ".failed"), rows_text(origin));
}

void Currency::forget_failure(const Step& step) {
    std::remove(hidden_beside(step, ".failed").c_str());
}

}  // namespace headfield::chain
