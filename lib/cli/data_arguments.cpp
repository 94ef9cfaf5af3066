#include "cli/data_arguments.hpp"

#include "cli/values.hpp"

namespace headfield::cli {

DataArguments::DataArguments(Tool& tool, const std::string& without_time)
    : time_{tool.optional<std::string>(
          {"--time", "T|A:B", "The sample nearest T, or those from A to B, in ms; by default " + without_time})},
      picks_{tool.repeated({"--pick", "TYPE", "Use only channels of this type: eeg, meg, ecog or seeg"})},
      ranks_{tool.repeated({"--rank", "[TYPE=]N", "The noise covariance's rank, in place of the estimate"})},
      regularisation_{tool.optional<double>(
          {"--regularise", "SHARE", "Add this share of the mean noise variance to each channel's"})} {}

inverse::DataChoice DataArguments::choice() const {
    inverse::DataChoice choice;
    if (time_) choice.interval = parse_interval("--time", *time_);
    for (const auto& pick : picks_) choice.types.push_back(named<SensorType>(pick, "sensor type in --pick"));
    for (const auto& text : ranks_) {
        const auto equals = text.find('=');
        const bool has_type = equals != std::string::npos;
        const int rank = parse_integer("--rank", has_type ? text.substr(equals + 1) : text);
        if (rank < 1) refuse("--rank is {}. Give 1 or more.", text);
        if (!has_type && ranks_.size() == 1) {
            choice.rank = rank;
        } else if (!has_type ||
                   !choice.ranks.emplace(named<SensorType>(text.substr(0, equals), "sensor type in --rank"), rank)
                        .second) {
            refuse("--rank is repeated. Give it once for each type, as in --rank meg=64 --rank eeg=58.");
        }
    }
    choice.regularisation = regularisation_.value_or(0);
    if (!(choice.regularisation >= 0 && choice.regularisation <= 1)) {
        refuse("--regularise is {}. Give a share from 0 to 1, such as 0.1.", choice.regularisation);
    }
    return choice;
}

}  // namespace headfield::cli
