#pragma once

#include "chain/settings/settings.hpp"

// Settings that do nothing. Users may have variables and rules of their own, so these are only warned of.
namespace headfield::chain {

/// Variables that are no settings and that nothing refers to, and lines such as `TIME: 80` that make takes for rules.
Words misspelt_settings(const Settings& settings, const Words& recordings, bool in_study);

/// Settings that no step took, once the chain is built.
Words unused_settings(const Settings& settings, const Words& recordings);

/// Columns of a study's table that were probably meant as settings.
Words misspelt_columns(const Words& columns);

}  // namespace headfield::chain
