#include "cli/anisotropy_arguments.hpp"

namespace headfield::cli {
namespace {

void check_ratio(const std::string& option, double ratio) {
    if (ratio > 1 && ratio <= 100) return;
    refuse("{} is {:g}. Give the larger conductivity over the smaller: above 1, and at most 100.", option, ratio);
}

}  // namespace

AnisotropyArguments::AnisotropyArguments(Tool& tool)
    : tool_{tool},
      skull_ratio_{tool.optional<double>(
          {"--skull-anisotropy", "RATIO", "The skull's conductivity along it over that across it, such as 10"})},
      constraint_{tool.choice("--skull-constraint", SkullConstraint::volume,
                              "How those two follow from the table's conductivity")},
      dti_{tool.optional<std::string>(
          {"--dti", "FILE", "Diffusion tensors, or with --fa principal directions, registered to the anatomy"})},
      fa_{tool.optional<std::string>({"--fa", "FILE", "The fractional anisotropy that goes with the directions"})},
      format_{tool.optional<std::string>({"--dti-format", "fsl|mrtrix|nifti", "Whose convention --dti follows"})},
      axes_{tool.optional<std::string>(
          {"--dti-axes", "fsl|world|voxel", "The axes of its components, if not the format's own"})},
      scaling_{tool.choice("--dti-scaling", DiffusionOptions{}.scaling, "How diffusion becomes conductivity")},
      tissues_{tool.repeated({"--dti-in", "TISSUE", "A name or role that gets tensors; by default white, or brain"})},
      largest_ratio_{tool.option({"--dti-max-ratio", "RATIO", "The most for a tensor's largest over its least value"},
                                 DiffusionOptions{}.largest_ratio)} {}

steps::AnisotropySettings AnisotropyArguments::settings() const {
    steps::AnisotropySettings chosen{skull_ratio_, constraint_, dti_, fa_, {}, tissues_, {scaling_, largest_ratio_}};
    if (skull_ratio_) {
        check_ratio("--skull-anisotropy", *skull_ratio_);
    } else {
        tool_.forbid({"--skull-constraint"}, "without --skull-anisotropy");
    }
    if (!dti_) {
        tool_.forbid({"--fa", "--dti-format", "--dti-axes", "--dti-scaling", "--dti-in", "--dti-max-ratio"},
                     "without --dti");
        return chosen;
    }
    check_ratio("--dti-max-ratio", largest_ratio_);
    if (!format_) {
        refuse_file(*dti_, "does not say along which axes its components lie. Add --dti-format fsl, mrtrix or nifti.");
    }
    if (fa_ && scaling_ != DiffusionScaling::volume) {
        refuse("--dti-scaling {} needs diffusivities, which --fa lacks. Give whole tensors, or use volume.",
               name_of(scaling_));
    }
    chosen.convention.format = named<TensorFormat>(*format_, "--dti-format");
    if (axes_) chosen.convention.axes = named<TensorAxes>(*axes_, "--dti-axes");
    return chosen;
}

}  // namespace headfield::cli
