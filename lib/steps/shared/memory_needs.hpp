#pragma once

#include <string>

#include "forward/cost.hpp"
#include "inverse/measurement.hpp"
#include "mesh/generate/label_mesher.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield::steps {

// Each of these fails at once, with the size needed and the option that matters, unless a job may fit in memory.

/// To fill labels with tetrahedra of this size. Their interfaces take less, but serve nothing else.
void require_tetrahedra_memory(const Interfaces& head, double size);
void require_filling_memory(const std::vector<Surface>& surfaces, double size);
void require_hexahedra_memory(const LabelVolume& labels, double side, const std::string& remedy);

/// For the lead field that a grid of sources is made for, if it has 64 channels.
void require_grid_memory(const HeadModel& head, const std::vector<Label>& labels, double spacing);

/// To read the lead field in that file, and make so many frames of a map from it.
void require_inverse_memory(const std::string& lead_field, const inverse::Measurement& data, double frames);

/// To solve for many conductivities.
void require_family_memory(const forward::SystemSize& size, double channels);

}  // namespace headfield::steps
