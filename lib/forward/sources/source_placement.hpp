#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "mesh/head_model.hpp"
#include "mesh/source_space.hpp"

namespace headfield::forward {

/// Where sources may lie. `grey` is the role grey, or the role brain in a head without grey matter; `brain` is the
/// roles grey, white and brain together.
enum class SourceTissue { grey, brain };

/// The farthest that a given point is moved, in metres.
inline constexpr double source_reach = 5e-3;

/// The labels of the head that `where` stands for. Refuses a head that has none.
std::vector<Label> source_labels(const HeadModel& head, SourceTissue where);

/// The multiples of `spacing` that lie in one of `labels`, with x running fastest. Refuses an empty grid.
SourceSpace grid_sources(const HeadModel& head, const std::vector<Label>& labels, double spacing);

/// For sources that were found in the head's own labels: drops those in specks too small for its mesh. Refuses if that
/// is over a tenth of them.
void drop_unmeshed(const HeadModel& head, const std::vector<Label>& labels, SourceSpace& sources);

/// The given sources in their order. Those outside `labels` are moved in and reported, or refused if out of reach.
/// Refuses also sources that fit the head far better in the other frame.
SourceSpace place_sources(const HeadModel& head, const std::vector<Label>& labels, GivenSources given);

}  // namespace headfield::forward

template <>
inline constexpr auto headfield::enum_names<headfield::forward::SourceTissue> = std::array{"grey", "brain"};
