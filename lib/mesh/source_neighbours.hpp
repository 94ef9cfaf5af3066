#pragma once

#include <vector>

#include "mesh/source_space.hpp"

namespace headfield {

/// How sources hang together.
struct SourceGraph {
    std::vector<std::vector<Index>> neighbours;
    std::vector<double> areas;  ///< of the cortex that each stands for; empty for sources without normals
};

/// Along the surfaces, for sources that were picked from some. Otherwise the nearest sources are neighbours, unless
/// their normals put them on opposite banks.
SourceGraph source_graph(const SourceSpace& sources);

}  // namespace headfield
