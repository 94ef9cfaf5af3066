#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "head/tissues.hpp"
#include "report/html.hpp"

namespace headfield::report {

using Colour = std::array<std::uint8_t, 3>;

inline constexpr Colour white{255, 255, 255};
inline constexpr Colour black{0, 0, 0};
inline constexpr Colour backdrop{16, 20, 27};  ///< behind slices and heads

Colour mix(const Colour& from, const Colour& to, double share);

/// "#rrggbb"
std::string css(const Colour& colour);

/// By role; tissues of one role get different colours.
Colour tissue_colour(const TissueTable& tissues, const Tissue& tissue);

Html swatch(const Colour& colour);

/// For the members of a numbered series, such as clusters, from 1. Those in none have 0.
Colour series_colour(int number);

enum class Ramp { cool, hot, signed_values, cold };

/// Colours for the values from `low` to `high`, in `steps` bands. Values beyond get the end's colour.
struct ColourScale {
    Ramp ramp;
    double low;
    double high;
    int steps = 32;

    int band(double value) const;
    Colour of_band(int band) const;
    Colour operator()(double value) const { return of_band(band(value)); }
};

/// The key to a scale.
Html colour_bar(const ColourScale& scale, const std::string& label);

}  // namespace headfield::report
