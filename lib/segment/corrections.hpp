#pragma once

#include <string>

#include "head/tissues.hpp"
#include "image/morphology.hpp"

// The user's own changes to labels: a lesion, a resection, a craniotomy.
namespace headfield::segment {

/// Within a mask, `from` becomes `to`. Without `from`, everything does.
struct Correction {
    std::optional<std::vector<Label>> from;
    Label to;
};

/// `tissue` is a name in the table, or "air".
Correction setting(const std::string& tissue, const TissueTable& tissues);

/// `tissue` is a name or a role. Brain gives way to CSF, bone to scalp, and scalp to air.
Correction clearing(const std::string& tissue, const TissueTable& tissues);

/// Whatever is drawn; or above half the greatest value, for a probability or a mask that resampling has blurred.
/// Refuses an empty one.
Mask mask_of_image(const Volume<float>& image);

/// The mask may lie on any grid. Refuses one that misses the head, and warns of one that changes nothing.
void correct(LabelVolume& labels, const Mask& mask, const Correction& correction, const std::string& name);

}  // namespace headfield::segment
