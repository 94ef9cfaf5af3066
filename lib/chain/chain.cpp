#include "chain/chain.hpp"

#include <algorithm>

#include "core/error.hpp"

namespace headfield::chain {
namespace {

std::vector<Step::Argument> all_arguments(const Step& step, const std::string& threads) {
    Step whole = step;
    const auto is_threads = [](const Step::Argument& argument) { return argument.text.starts_with("--threads"); };
    if (std::ranges::none_of(step.arguments, is_threads)) whole.value("--threads", threads);
    if (step.table != step.result) whole.add({"-o", step.result});
    return whole.arguments;
}

}  // namespace

Step& Step::add(const Words& words) {
    for (const auto& word : words) arguments.push_back({word});
    return *this;
}

Step& Step::read(const Words& earlier_outputs) {
    inputs.insert(inputs.end(), earlier_outputs.begin(), earlier_outputs.end());
    return add(earlier_outputs);
}

Step& Step::value(const std::string& option, const std::string& value) {
    if (value.empty()) return *this;
    if (!option.empty()) add({option});
    arguments.push_back({value, Argument::Role::users});
    return *this;
}

Step& Step::each(const std::string& option, const Words& values) {
    for (const auto& one : values) value(option, one);
    return *this;
}

Step& Step::file(const std::string& option, const Words& paths) {
    std::ranges::copy_if(paths, std::back_inserter(files), [](const std::string& path) { return !path.empty(); });
    return each(option, paths);
}

Step& Step::printing(const std::string& path) {
    table = path;
    if (path != result) side_outputs.push_back(path);
    return *this;
}

Words Step::outputs() const {
    Words all = side_outputs;
    all.insert(all.begin(), result);
    return all;
}

const Step& Chain::writer_of(const std::string& output) const {
    if (!writers.contains(output)) refuse("no step writes {}.", output);
    return steps[writers.at(output)];
}

Words Chain::results_for(const std::string& goal) const {
    if (writers.contains(goal)) return {writer_of(goal).result};
    Words results;
    if (goal == "all" || goal == "head") results = {"derived/system.h5", "derived/sources.h5"};
    for (const Step& step : steps) {
        if (!step.recording.empty() && (goal == "all" || goal == step.recording)) results.push_back(step.result);
    }
    return results;
}

Words Chain::command(const Step& step) const {
    Words words{step.tool};
    for (const auto& argument : all_arguments(step, threads)) words.push_back(argument.text);
    return words;
}

std::string Chain::shown(const Step& step) const {
    if (!step.copy_of.empty()) return joined_words({"cp", for_shell(step.copy_of), step.result});
    Words words{step.tool};
    for (const auto& [text, role] : all_arguments(step, threads))
        words.push_back(for_shell(text, role != Step::Argument::Role::ours));
    if (!step.table.empty()) words.push_back(">" + step.table);
    return joined_words(words);
}

}  // namespace headfield::chain
