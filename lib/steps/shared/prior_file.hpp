#pragma once

#include <optional>
#include <string>

#include "segment/unified/prior.hpp"

namespace headfield::steps {

/// Where scripts/atlas keeps the tissue prior, whether or not it has run.
std::string cached_prior_path();

/// `given`, or else the cached one. Refuses if that is missing.
std::string prior_path(const std::optional<std::string>& given);

segment::Prior read_prior(const std::string& path);

/// Converts the atlas in a folder of FreeSurfer's samseg package.
void write_samseg_prior(const std::string& folder, const std::string& path);

}  // namespace headfield::steps
