#pragma once

#include "mesh/head_model.hpp"

namespace headfield::plausibility {

/// Warns of tissues that are nested in the wrong order, and of a head of impossible size.
void check_anatomy(const LabelVolume& labels, const TissueTable& tissues);
void check_anatomy(const HeadModel& head);

}  // namespace headfield::plausibility
