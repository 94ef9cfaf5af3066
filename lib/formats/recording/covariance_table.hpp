#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "signal/recording.hpp"

namespace headfield::formats {

/// A symmetric matrix in the square of `unit`, or in SI. Without names of its own, it is over `channels` in order.
Covariance parse_covariance_table(std::string_view text, const std::vector<std::string>& channels,
                                  const std::optional<std::string>& unit);

}  // namespace headfield::formats
