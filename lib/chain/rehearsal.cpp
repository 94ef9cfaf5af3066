#include "chain/rehearsal.hpp"

#include <cstdio>

#include "chain/handover.hpp"
#include "chain/runner.hpp"
#include "store/file.hpp"

namespace headfield::chain {
namespace {

std::string replaced(std::string text, const std::string& part, const std::string& with) {
    for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + with.size()))
        text.replace(at, part.size(), with);
    return text;
}

}  // namespace

std::optional<std::string> Rehearsal::refusal_from(const Words& command, const std::string& key) {
    if (verdicts_.contains(key)) return verdicts_.at(key);
    const std::string said = scratch_ / "said";
    std::remove(said.c_str());
    const int status = run_process({command, {}, said, said});
    return verdicts_[key] =
               status == 0 ? std::nullopt : std::optional{cause_of_failure(status, text_in(said), command.front())};
}

std::optional<std::string> Rehearsal::import_on_trial(const Step& step) {
    if (!step.copy_of.empty()) {
        try {
            const store::Reader file{step.copy_of, Kind::data};
        } catch (const InputError& error) {
            return error.what();
        }
        stand_ins_[step.result] = step.copy_of;
        return std::nullopt;
    }
    Words command = chain_.command(step);
    command.pop_back();
    const std::string key = rows_text({command});
    command.push_back(imports_.emplace(key, scratch_ / fmt::format("data-{}.h5", imports_.size())).first->second);
    auto refusal = refusal_from(command, key);
    if (!refusal) stand_ins_[step.result] = command.back();
    return refusal;
}

std::optional<std::string> Rehearsal::refusal_of(const Step& step, bool reads_files) {
    if (step.kind == Kind::data && reads_files) return import_on_trial(step);
    if (!step.copy_of.empty() && step.kind == Kind::data) return std::nullopt;

    steps::Outlook outlook{{}, chain_.method, chain_.order, {}, reads_files};
    Words command = chain_.command(step);
    std::optional<std::pair<std::string, std::string>> data;
    for (const auto& input : step.inputs) {
        const Step& writer = chain_.writer_of(input);
        if (writer.kind == Kind::data && reads_files && (stand_ins_.contains(input) || currency_.is_current(writer))) {
            data = {stand_ins_.contains(input) ? stand_ins_.at(input) : input, writer.files.front()};
            std::ranges::replace(command, input, data->first);
        } else {
            // Of the side outputs, only the calibrated system is HDF5.
            outlook.planned[input] = input != writer.result && input.ends_with(".h5") ? Kind::system : writer.kind;
        }
    }
    command.insert(command.end(), {outlook_option, outlook_text(outlook, chain_.tissue_table)});
    // Recordings that differ in their names alone share a verdict.
    const std::string key =
        replaced(rows_text({command}), "derived/" + step.recording + "/", "") + (data ? data->first : "");
    const auto refusal = refusal_from(command, key);
    return refusal && data ? replaced(*refusal, data->first, data->second) : refusal;
}

}  // namespace headfield::chain
