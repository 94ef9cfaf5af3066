#pragma once

#include "formats/volume/diffusion.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/diffusion_conductivity.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

struct AnisotropySettings {
    std::optional<double> skull_ratio = std::nullopt;
    SkullConstraint skull_constraint = SkullConstraint::volume;
    MaybePath tensors = std::nullopt;
    MaybePath fractional_anisotropy = std::nullopt;  ///< With it, `tensors` holds principal directions.
    formats::TensorConvention convention = {};
    std::vector<std::string> tissues = {};  ///< that get the tensors
    DiffusionOptions diffusion = {};
};

/// Gives the skull's rows of the head's table their two conductivities, if asked to.
void apply_to_table(const AnisotropySettings& settings, HeadModel& head);

/// Empty without a file of tensors.
Anisotropy diffusion_tensors(const AnisotropySettings& settings, const HeadModel& head);

}  // namespace headfield::steps
