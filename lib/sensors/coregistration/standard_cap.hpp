#pragma once

#include "mesh/anatomy.hpp"
#include "sensors/coregistration/fiducials.hpp"

namespace headfield {

/// The last three add the earlobes A1 and A2, the mastoids M1 and M2, and the anterior temporal sites T1 and T2.
enum class CapSystem { ten_twenty, ten_ten, ten_five, ten_twenty_with_ears, ten_ten_with_ears, ten_five_with_ears };
template <>
inline constexpr auto enum_names<CapSystem> =
    std::array{"10-20", "10-10", "10-05", "10-20+ears", "10-10+ears", "10-05+ears"};

/// The electrodes of a system on the scalp, at fractions of the arcs between the fiducials (Jasper 1958; Oostenveld and
/// Praamstra 2001). A missing inion is estimated, with a warning. Refuses fiducials that are not on this head.
SensorSet standard_cap(CapSystem system, const Fiducials& fiducials, const Anatomy& anatomy);

/// The fiducials of a head that is upright and looks along +y: exact for spheres, and otherwise a guess.
Fiducials upright_fiducials(const Anatomy& anatomy);

/// Where the 10-05 system lies on the unit sphere, with x to the right and y to the nose. Fpz, T7 and Oz are on the
/// equator.
const SensorSet& ideal_cap();

/// Refuses fiducials far from the scalp, or with left and right swapped.
void check_fiducials(const Fiducials& fiducials, const Anatomy& anatomy);

}  // namespace headfield
