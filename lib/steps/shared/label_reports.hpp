#pragma once

#include <string>
#include <vector>

#include "mesh/leaks/label_leaks.hpp"
#include "segment/cleaning.hpp"

// What segment2mesh tells the user about the labels themselves.
namespace headfield::steps {

/// The leaks of cleaned labels, of which the widest are noted. None where there is no skull or no brain.
std::vector<LabelLeak> report_leaks(const LabelVolume& labels, const TissueTable& tissues);

std::string leak_table_text(const std::vector<LabelLeak>& leaks, const TissueTable& tissues);
std::string change_table_text(const std::vector<Change>& changes, const TissueTable& tissues);

}  // namespace headfield::steps
