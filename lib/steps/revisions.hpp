#pragma once

#include <array>

#include "core/names.hpp"

namespace headfield::steps {

struct Revision {
    const char* name;
    int number;
};

/// Raise a tool's number with any change of its results. The pipeline then redoes those, and all that follows from
/// them. tests/pipeline/test_revisions.py fails if the numbers change and this does not.
inline constexpr std::array revisions{
    Revision{"segment2mesh", 1}, Revision{"tetmesh", 1},         Revision{"stiffness-assemble", 1},
    Revision{"sourcespace", 1},  Revision{"sensor-import", 1},   Revision{"data-import", 2},
    Revision{"calibrate", 2},    Revision{"transfer-matrix", 1}, Revision{"leadfield", 1},
    Revision{"dipolefit", 2},    Revision{"musicscan", 2},       Revision{"sourcemap", 2},
    Revision{"sensitivity", 2},  Revision{"headatlas", 1},       Revision{"headreport", 2},
    Revision{"headcost", 1},
};

inline int revision_of(std::string_view tool) {
    return row_named(revisions, tool, "step").number;
}

}  // namespace headfield::steps
