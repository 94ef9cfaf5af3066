#include "steps/shared/anisotropy.hpp"

namespace headfield::steps {

void apply_to_table(const AnisotropySettings& settings, HeadModel& head) {
    if (settings.skull_ratio) make_skull_anisotropic(head, *settings.skull_ratio, settings.skull_constraint);
}

Anisotropy diffusion_tensors(const AnisotropySettings& settings, const HeadModel& head) {
    if (!settings.tensors || !head.mesh) return {};
    const TissueTable tissues = fibrous_tissues(head, settings.tissues);
    return blaming(*settings.tensors, [&] {
        const auto tensors =
            formats::read_tensors(*settings.tensors, settings.fractional_anisotropy, settings.convention);
        return diffusion_anisotropy(*head.mesh, tissues, tensors, settings.diffusion);
    });
}

}  // namespace headfield::steps
