#pragma once

#include "cli/tool.hpp"
#include "steps/shared/varied_head.hpp"

namespace headfield::cli {

/// How electrodes meet the scalp, for the tools that solve. `tool` must outlive this.
class ElectrodeArguments {
public:
    explicit ElectrodeArguments(Tool& tool);
    steps::Electrodes settings() const;

private:
    const Tool& tool_;
    const double& max_distance_mm_;
    const std::optional<double>& diameter_mm_;
    const double& impedance_kohm_;
};

/// The options that calibrate and sensitivity share.
struct VariedArguments {
    VariedArguments(Tool& tool, const Option& tissue_option);
    steps::Variation settings(const store::Inputs& inputs) const;

    std::string option_name;
    const std::vector<std::string>& tissues;
    const std::optional<std::string>& source_model;
    ElectrodeArguments electrodes;
};

}  // namespace headfield::cli
