#pragma once

#include "core/names.hpp"

namespace headfield {

/// What one of Headfield's files holds: its root attribute `kind`.
enum class Kind {
    surfaces,
    mesh,
    system,
    sensors,
    sources,
    transfer,
    leadfield,
    data,
    dipoles,
    map,
    calibration,
    sensitivity,
    flow
};
template <>
inline constexpr auto enum_names<Kind> =
    std::array{"surfaces", "mesh",    "system", "sensors",     "sources",     "transfer", "leadfield",
               "data",     "dipoles", "map",    "calibration", "sensitivity", "flow"};

}  // namespace headfield
