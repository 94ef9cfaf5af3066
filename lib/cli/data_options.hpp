#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/tool.hpp"
#include "inverse/measurement.hpp"

namespace headfield::cli {

/// --time, --pick, --rank and --regularise, which every tool that reads data.h5 has.
class DataOptions {
public:
    /// `without_time` ends the help of --time, as in "every sample".
    DataOptions(Tool& tool, const std::string& without_time);

    bool has_time() const { return time_.has_value(); }

    /// Those of --pick; none for all.
    std::vector<SensorType> types() const { return choice().types; }

    /// The chosen part of the data file among `inputs`, matched to a lead field's sensors.
    inverse::Measurement read(const store::Inputs& inputs, const SensorSet& sensors) const;

    /// The same for a tool that takes several data files.
    inverse::Measurement read(const std::string& path, const SensorSet& sensors) const;

private:
    inverse::DataChoice choice() const;

    const std::optional<std::string>& time_;
    const std::vector<std::string>& picks_;
    const std::vector<std::string>& ranks_;
    const std::optional<double>& regularisation_;
};

}  // namespace headfield::cli
