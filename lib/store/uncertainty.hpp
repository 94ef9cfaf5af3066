#pragma once

#include "inverse/dipoles/clusters.hpp"
#include "inverse/uncertainty/results.hpp"
#include "store/file.hpp"

// The parts of a file of dipoles that say how sure they are. `count` is that of its dipoles.
namespace headfield::store {

/// Each matrix's columns, in metres, as the rows of a block.
void put_axes(Writer& file, const std::string& name, const std::vector<Mat3>& axes);
std::vector<Mat3> get_axes(const Reader& file, const std::string& name, std::int64_t count);

void put_uncertainty(Writer& file, const inverse::Uncertainty& uncertainty);
inverse::Uncertainty get_uncertainty(const Reader& file, std::int64_t count);

void put_clustering(Writer& file, const inverse::Clustering& clustering);
inverse::Clustering get_clustering(const Reader& file, std::int64_t count);

}  // namespace headfield::store
