#include "steps/shared/trial_maps.hpp"

#include <span>

#include "formats/bytes/text.hpp"
#include "store/map.hpp"

namespace headfield::steps {
namespace {

void append_trial_rows(std::string& joined, const std::string& table, int trial) {
    const auto lines = formats::lines_of(table);
    if (joined.empty()) joined = fmt::format("{}\ttrial\n", lines.front().text);
    for (const auto& line : std::span{lines}.subspan(1)) joined += fmt::format("{}\t{}\n", line.text, trial);
}

}  // namespace

std::string write_map_of_trials(const inverse::Measurement& data, const std::string& output,
                                const std::function<MapAndTable(const inverse::Measurement&)>& make) {
    if (data.trials.empty()) {
        const auto [map, table] = make(data);
        store::write_map(output, map);
        return table;
    }
    auto quiet = ReportingTo::sink() != nullptr ? ReportingTo::sink()->caller() : Diagnostics::Caller{};
    quiet.echo = Diagnostics::Echo::nothing;
    std::map<std::string, std::vector<std::string>> warnings;
    inverse::SourceMap all;
    std::string table;
    const auto trials = inverse::samples_by_trial(data);
    for (const Rows& samples : trials) {
        const int number = data.trials[samples.front()];
        Diagnostics heard{quiet};
        try {
            const ReportingTo reporting{&heard};
            const auto result = make(inverse::trial_at(data, samples));
            inverse::append_trial(all, result.map, number);
            append_trial_rows(table, result.table, number);
        } catch (const InputError& error) {
            if (table.empty() && &samples == &trials.back()) throw;
            heard.add_warning(fmt::format("it is left out. {}", error.what()), error.problems());
        }
        for (const auto& text : heard.log().warnings) warnings[text].push_back(std::to_string(number));
    }
    for (const auto& [text, numbers] : warnings) warn("in trial {}: {}", listed(numbers), text);
    store::write_map(output, all);
    return table;
}

}  // namespace headfield::steps
