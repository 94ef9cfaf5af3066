#pragma once

#include <functional>
#include <optional>

#include "forward/family.hpp"
#include "head/dipole.hpp"

namespace headfield::calibration {

using forward::Factors;
using forward::Parameter;

/// What fixes the source, so that the rest of the data can tell of conductivities.
enum class Route { cortex, meg, injection, unconstrained };

/// The best explanation of one recording at given conductivities.
struct Explanation {
    double misfit;  ///< the share of the whitened power that is left
    std::optional<Vec3> source = std::nullopt;
    Vec3 orientation = Vec3::Zero();  ///< of that source
};

/// One recording, or one table of injections.
struct Evidence {
    Route route;
    double freedom;  ///< The independent values, less the unknowns other than conductivities.
    std::function<Explanation(const Factors&)> explain;  ///< Threads may share it.
};

}  // namespace headfield::calibration

template <>
inline constexpr auto headfield::enum_names<headfield::calibration::Route> =
    std::array{"cortex", "meg", "injection", "unconstrained"};
