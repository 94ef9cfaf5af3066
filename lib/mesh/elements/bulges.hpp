#pragma once

#include "mesh/head_model.hpp"

namespace headfield {

class SmoothLabels;

/// Bends each edge between two tissues onto their smooth interface. Edges where three meet stay straight.
Bulges find_bulges(const VolumeMesh& mesh, const SmoothLabels& smooth);

/// Flattens bulges until no part of any cell is squeezed to under a fifth of its volume.
Bulges limit_bulges(const VolumeMesh& mesh, const Bulges& bulges);

}  // namespace headfield
