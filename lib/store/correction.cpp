#include "store/correction.hpp"

#include <algorithm>

#include "store/groups.hpp"

namespace headfield::store {
namespace {

forward::Patterns get_patterns(const Reader& file, std::int64_t channels) {
    forward::Patterns patterns;
    for (const auto& name : file.strings("/correction/kind")) {
        const auto kind = find_named<SensorType>(name);
        file.require(kind && *kind == forward::kind_of(*kind), "its patterns are of an unknown kind");
        patterns.kinds.push_back(kind.value());
    }
    file.require(std::ranges::is_sorted(patterns.kinds), "its patterns are out of order");
    patterns.weights = file.matrix("/correction/weight", {channels, std::ssize(patterns.kinds)});
    patterns.shapes = file.matrix("/correction/shape", {channels, std::ssize(patterns.kinds)});
    return patterns;
}

}  // namespace

void put_correction(Writer& file, const forward::Patterns& patterns, const std::vector<Index>& unknowns,
                    std::int64_t count) {
    if (patterns.kinds.empty()) return;
    file.integer("patterns", std::ssize(patterns.kinds));
    file.strings("/correction/kind",
                 column(patterns.kinds, [](SensorType kind) { return std::string{name_of(kind)}; }));
    file.matrix("/correction/weight", patterns.weights, "1/channel unit");
    file.matrix("/correction/shape", patterns.shapes, "channel unit");
    if (count == 0) return;
    file.array("/correction/unknown", unknowns);
    file.create<float>(pattern_values_name, {count, std::ssize(unknowns)}, "1/A");
}

std::optional<forward::Correction> get_correction(std::span<const std::shared_ptr<Reader>> shards,
                                                  std::int64_t channels) {
    const Reader& first = *shards.front();
    if (!first.has_attribute("patterns")) return std::nullopt;
    first.require(first.has("/correction"), "its correction is missing");
    forward::Correction correction{0, get_patterns(first, channels), {}, {}};
    StackedFiles holders;
    std::int64_t solved = 0;
    for (const auto& shard : shards) {
        if (!get_patterns(*shard, channels).weights.isApprox(correction.patterns.weights, 1e-6))
            refuse_file(shard->path(), "has other patterns than {}. Make all shards with one build.", first.path());
        if (!shard->has(pattern_values_name)) continue;
        auto unknowns = shard->array<Index>("/correction/unknown");
        const Shape shape = shard->shape(pattern_values_name);
        shard->require(shape.size() == 2 && shape[1] == std::ssize(unknowns) &&
                           (holders.empty() || unknowns == correction.unknowns),
                       "its fine solutions do not fit their unknowns");
        correction.unknowns = std::move(unknowns);
        solved += shape[0];
        holders.push_back(shard);
    }
    first.require(solved > 0 && solved == std::ssize(correction.patterns.kinds), "its patterns are not all solved");
    correction.read_rows = row_reader(holders, pattern_values_name);
    correction.read_columns = column_reader(holders, pattern_values_name);
    return correction;
}

}  // namespace headfield::store
