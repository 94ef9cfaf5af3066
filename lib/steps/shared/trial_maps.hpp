#pragma once

#include <functional>

#include "inverse/measurement.hpp"
#include "inverse/source_map.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

struct MapAndTable {
    inverse::SourceMap map;
    std::string table;
};

/// Writes the map that `make` gives, and returns its table. Single trials each get their own, joined in one file and
/// one table. A trial that `make` refuses is left out with a warning, unless all are.
std::string write_map_of_trials(const inverse::Measurement& data, const std::string& output,
                                const std::function<MapAndTable(const inverse::Measurement&)>& make);

}  // namespace headfield::steps
