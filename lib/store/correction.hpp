#pragma once

#include <span>

#include "store/stacked_rows.hpp"

namespace headfield::store {

/// The fine solutions of a shard's own patterns. Not every shard has any.
inline constexpr const char* pattern_values_name = "/correction/value";

/// The group /correction of a transfer file, with room for `count` solutions.
void put_correction(Writer& file, const forward::Patterns& patterns, const std::vector<Index>& unknowns,
                    std::int64_t count);

/// From all the shards of one set of so many channels, in order. Nothing if they have no patterns.
std::optional<forward::Correction> get_correction(std::span<const std::shared_ptr<Reader>> shards,
                                                  std::int64_t channels);

}  // namespace headfield::store
