#pragma once

#include <string>

#include "group/statistics.hpp"
#include "inverse/source_map.hpp"

namespace headfield::store {

void write_map(const std::string& path, const inverse::SourceMap& map);
inverse::SourceMap read_map(const std::string& path);

/// A group's file is the map of its mean, with more.
void write_group(const std::string& path, const inverse::SourceMap& mean, const group::Statistics& statistics);
/// Nothing for any other map.
std::optional<group::Statistics> read_group_statistics(const std::string& path);

}  // namespace headfield::store
