#include "cli/solve_arguments.hpp"

#include "cli/values.hpp"
#include "core/units.hpp"

namespace headfield::cli {
namespace {

/// NAME or NAME=LOW:HIGH
steps::VariedTissue parse_varied(const std::string& option, const std::string& text) {
    const auto sign = text.rfind('=');
    if (sign == std::string::npos) return {text};
    const auto ends = parse_numbers(option, text.substr(sign + 1), ':');
    if (ends.size() != 2 || ends[0] < 1e-4 || ends[1] < 1.01 * ends[0] || ends[1] > 10) {
        refuse("{} is '{}'. Give a rising range between 0.0001 and 10 S/m, as in skull=0.002:0.05.", option, text);
    }
    return {text.substr(0, sign), std::pair{ends[0], ends[1]}};
}

}  // namespace

ElectrodeArguments::ElectrodeArguments(Tool& tool)
    : tool_{tool},
      max_distance_mm_{tool.option({"--max-distance", "MM", "Refuse electrodes farther from the scalp"},
                                   default_max_electrode_distance / units::mm)},
      diameter_mm_{tool.optional<double>({"--electrode-diameter", "MM", "Model EEG electrodes as discs, not points"})},
      impedance_kohm_{tool.option({"--impedance", "KOHM", "The contact impedance of each such disc"}, 5.0)} {}

steps::Electrodes ElectrodeArguments::settings() const {
    if (!diameter_mm_) tool_.forbid({"--impedance"}, "without --electrode-diameter");
    if (impedance_kohm_ < 1e-3 || impedance_kohm_ > 1000)
        refuse("--impedance is {}. Give 0.001 to 1000 kOhm.", impedance_kohm_);
    return {length_within("--max-distance", max_distance_mm_, 0, 200),
            diameter_mm_ ? length_within("--electrode-diameter", *diameter_mm_, 1, 80) : 0, 1000 * impedance_kohm_};
}

VariedArguments::VariedArguments(Tool& tool, const Option& tissue_option)
    : option_name{tissue_option.name},
      tissues{tool.repeated(tissue_option)},
      source_model{tool.optional<std::string>({"--source-model", "NAME", "As for leadfield"})},
      electrodes{tool} {}

steps::Variation VariedArguments::settings(const store::Inputs& inputs) const {
    constexpr std::size_t most_tissues = 6;
    steps::Variation variation{
        inputs.one(Kind::system), {}, inputs.optional(Kind::sources), {}, option_name, source_model.value_or(""),
        electrodes.settings()};
    if (tissues.empty() || tissues.size() > most_tissues)
        refuse("give {0} from 1 to {1} times, as in {0} skull.", option_name, most_tissues);
    variation.sensors = inputs.one(Kind::sensors);
    for (const auto& text : tissues) variation.tissues.push_back(parse_varied(option_name, text));
    return variation;
}

}  // namespace headfield::cli
