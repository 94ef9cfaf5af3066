#pragma once

#include <string>
#include <vector>

#include "forward/flow.hpp"
#include "mesh/generate/label_mesher.hpp"

namespace headfield::formats {

/// Some numbers for each point or cell.
struct Field {
    std::string name;
    int components = 1;
    std::vector<double> values = {};
    bool whole = false;  ///< of labels and counts
};

/// Cells of one shape, as the mesh formats want them. Positions are in metres.
struct CellSet {
    Points points;
    int corners = 1;  ///< 1, 3, 4 or 8
    std::vector<Index> cells = {};
    std::vector<Label> labels = {};  ///< one for each cell, or none
    TissueTable tissues = {};
    std::vector<Field> cell_fields = {};
    std::vector<Field> point_fields = {};

    std::size_t cell_count() const { return cells.size() / corners; }
};

/// With the conductivity, and its tensor if any cell has one. Refuses a head without a mesh.
CellSet cells_of(const HeadModel& head);

CellSet cells_of(const forward::Flow& flow);

/// A triangle has the label of the tissue inside it, and the field `outside`.
CellSet cells_of(const Interfaces& interfaces);

}  // namespace headfield::formats
