#pragma once

#include <string_view>
#include <vector>

#include "formats/recording/marks.hpp"

namespace headfield::formats {

/// A BIDS _events.tsv, or any table with a column of onsets and perhaps one of names. Onsets count from the
/// recording's first sample.
std::vector<Annotation> parse_event_table(std::string_view text);

}  // namespace headfield::formats
