#pragma once

#include "head/tissues.hpp"

namespace headfield {

/// Warns if the table has scalp, but most of the `outermost` ones, a sample of the head's surface, belong inside it.
/// The table is then probably for another numbering.
void warn_of_buried_scalp(const TissueTable& table, const std::vector<Label>& outermost);

}  // namespace headfield
