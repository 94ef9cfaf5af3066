#pragma once

#include <string_view>

#include "signal/preparation.hpp"

namespace headfield::formats::fif {

/// The first covariance between sensors in a FIF file, full or diagonal.
CovarianceFile parse_covariance(std::string_view bytes);

}  // namespace headfield::formats::fif
