#pragma once

#include <numbers>

/// Everything inside the library is SI. Multiply by a unit on the way in and divide on the way out.
namespace headfield::units {

inline constexpr double mm = 1e-3;
inline constexpr double cm = 1e-2;
inline constexpr double ms = 1e-3;
inline constexpr double nAm = 1e-9;
inline constexpr double degree = std::numbers::pi / 180;
inline constexpr double mu0_over_4pi = 1e-7;

}  // namespace headfield::units

namespace headfield {

inline constexpr double cubic_mm = units::mm * units::mm * units::mm;

}  // namespace headfield
