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
    Revision{"segment2mesh", 2}, Revision{"tetmesh", 2},         Revision{"stiffness-assemble", 2},
    Revision{"sourcespace", 2},  Revision{"sensor-import", 2},   Revision{"data-import", 2},
    Revision{"calibrate", 3},    Revision{"transfer-matrix", 1}, Revision{"leadfield", 2},
    Revision{"dipolefit", 2},    Revision{"musicscan", 2},       Revision{"sourcemap", 2},
    Revision{"sensitivity", 2},  Revision{"headatlas", 2},       Revision{"headreport", 2},
    Revision{"headcost", 1},     Revision{"mri2segment", 1},     Revision{"headgroup", 1},
};

inline int revision_of(std::string_view tool) {
    return row_named(revisions, tool, "step").number;
}

}  // namespace headfield::steps
