#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sensors/injection.hpp"

namespace headfield::formats {

/// A table with the columns source, sink and current, whose heading names its unit, and a column for each electrode.
/// Potentials are in V unless their headings say otherwise, and may be missing.
std::vector<Injection> parse_injections(std::string_view bytes);
std::vector<Injection> read_injections(const std::string& path);

}  // namespace headfield::formats
