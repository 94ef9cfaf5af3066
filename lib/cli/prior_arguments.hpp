#pragma once

#include "cli/tool.hpp"
#include "inverse/uncertainty/priors.hpp"

namespace headfield::cli {

/// --uncertainty, which dipolefit and calibrate share. `tool` must outlive this.
class PriorArguments {
public:
    explicit PriorArguments(Tool& tool);
    inverse::PriorChoice choice() const;

private:
    const std::vector<std::string>* words_;
};

}  // namespace headfield::cli
