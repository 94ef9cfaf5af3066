#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/tool.hpp"
#include "inverse/measurement.hpp"

namespace headfield::cli {

/// --time, --pick, --rank and --regularise, which every tool that reads data.h5 has.
class DataArguments {
public:
    /// `without_time` ends the help of --time, as in "every sample".
    DataArguments(Tool& tool, const std::string& without_time);

    inverse::DataChoice choice() const;

private:
    const std::optional<std::string>& time_;
    const std::vector<std::string>& picks_;
    const std::vector<std::string>& ranks_;
    const std::optional<double>& regularisation_;
};

}  // namespace headfield::cli
