#pragma once

#include <optional>

#include "mesh/anatomy.hpp"
#include "sensors/coregistration/fiducials.hpp"

namespace headfield {

/// The rotation or reflection from right, nose and top to the axes of the set, as its electrodes' 10-05 names imply.
/// Nothing unless most have such names and lie as those say.
std::optional<Mat3> axes_by_names(const SensorSet& set);

[[noreturn]] void refuse_mirrored_names();

/// How far each electrode with a 10-05 name lies from that site of a standard cap that is stretched to the set, in
/// radii of the head. Empty unless most have such names.
std::vector<std::pair<std::string, double>> distances_from_named_sites(const SensorSet& set);

/// Stretches a layout of electrodes to the head, and puts it on the scalp. Its 10-05 names are brought to their places;
/// failing those its measured fiducials. A sphere about the origin has x to the right, y to the nose, and Fpz, T7 and
/// Oz on the equator, and any other goes by its shape. Without `fiducials` the head is taken to be upright, with a
/// warning.
void fit_template(SensorSet& set, const std::optional<Fiducials>& fiducials, const Anatomy& anatomy);

/// The distance of every sensor from the origin, if they are eight or more and it is the same within 2%.
std::optional<double> common_radius(const SensorSet& set);

}  // namespace headfield
