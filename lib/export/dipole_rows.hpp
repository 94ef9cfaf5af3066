#pragma once

#include <string>
#include <vector>

#include "inverse/dipoles/dipole_fit.hpp"

namespace headfield::formats {

/// The header and a row of a table of dipoles, which ends with one further column.
std::vector<std::string> dipole_header(const std::string& last);
std::vector<std::string> dipole_row(double time, const Dipole& dipole, double goodness, const std::string& last);

/// What dipolefit prints.
std::string dipole_table_text(const inverse::DipoleFit& fit);

/// The columns that it has for a credible region.
std::vector<std::string> credible_header();
std::vector<std::string> credible_cells(const inverse::Credible& credible);

std::string cluster_table_text(const inverse::Clustering& clustering);

}  // namespace headfield::formats
