#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/tool.hpp"
#include "steps/shared/anisotropy.hpp"

namespace headfield::cli {

/// --skull-anisotropy, --dti and the options that go with them.
class AnisotropyArguments {
public:
    /// Declares them. `tool` must outlive this.
    explicit AnisotropyArguments(Tool& tool);

    /// Refuses values out of range and options without effect. Reads no file.
    steps::AnisotropySettings settings() const;

private:
    const Tool& tool_;
    const std::optional<double>& skull_ratio_;
    const SkullConstraint& constraint_;
    const std::optional<std::string>& dti_;
    const std::optional<std::string>& fa_;
    const std::optional<std::string>& format_;
    const std::optional<std::string>& axes_;
    const DiffusionScaling& scaling_;
    const std::vector<std::string>& tissues_;
    const double& largest_ratio_;
};

}  // namespace headfield::cli
