#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/tool.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/diffusion_conductivity.hpp"

namespace headfield::cli {

/// --skull-anisotropy, --dti and the options that go with them.
class AnisotropyOptions {
public:
    /// Declares them. `tool` must outlive this.
    explicit AnisotropyOptions(Tool& tool);

    /// Refuses values out of range and options without effect. Reads no file.
    void check() const;

    /// Gives the skull's rows of the head's table their two conductivities, if asked to.
    void apply_to_table(HeadModel& head) const;

    /// The tensors from --dti, if it is given.
    Anisotropy diffusion_tensors(const HeadModel& head) const;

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
