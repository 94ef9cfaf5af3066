#pragma once

#include <array>

namespace headfield::solve {

/// Right-hand sides solved together, so that one matrix entry feeds a whole cache line of them.
inline constexpr int lane_count = 16;

/// One value for each right-hand side.
struct alignas(64) Lanes : std::array<float, lane_count> {};

/// Half as many, for systems whose vectors would not fit in memory otherwise.
inline constexpr int narrow_lane_count = 8;
struct alignas(32) NarrowLanes : std::array<float, narrow_lane_count> {};

using LaneSums = std::array<double, lane_count>;

}  // namespace headfield::solve
