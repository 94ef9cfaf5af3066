#pragma once

#include "chain/settings/settings.hpp"
#include "chain/settings/table.hpp"
#include "forward/method.hpp"

namespace headfield::chain {

/// What follows an option among the user's, after a space or an equals sign.
std::optional<std::string> option_value(const Words& options, const std::string& name);

/// Null if the options name none, or one that leadfield will refuse.
const forward::SourceModel* source_model_in(const Words& options);

/// The one that QUALITY names, or else the default that suits the method, the mesh and the source models.
Quality quality_of(Settings& settings, const forward::Method& method);

}  // namespace headfield::chain
