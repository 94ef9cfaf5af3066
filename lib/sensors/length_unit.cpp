#include "sensors/length_unit.hpp"

#include <algorithm>
#include <span>

#include "core/diagnostics.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

struct Size {
    double span = 0;   ///< the longest side of the bounding box
    double reach = 0;  ///< the greatest distance from the origin
};

Size size_of(const SensorSet& set) {
    Points points;
    for (const auto& sensor : set.sensors) points.push_back(sensor.position);
    for (const auto& fiducial : set.fiducials) points.push_back(fiducial.position);
    Size size{bounding_box(points).sizes().maxCoeff()};
    for (const auto& point : points) size.reach = std::max(size.reach, point.norm());
    return size;
}

/// From an infant's cap to the largest helmet. A few sensors close together count by their distance from the origin,
/// which is inside or near the head in every frame in use.
bool fits_head(const Size& size, LengthUnit unit) {
    const double span = size.span * metres_per(unit);
    const double reach = size.reach * metres_per(unit);
    return span <= 0.45 && reach <= 2 && std::max(span, reach) >= 0.045;
}

std::optional<LengthUnit> smallest_fitting(const Size& size) {
    for (const auto unit : {LengthUnit::mm, LengthUnit::cm, LengthUnit::m}) {
        if (fits_head(size, unit)) return unit;
    }
    return std::nullopt;
}

/// Contacts may crowd around the origin, so their extent alone would pass for a cap in cm.
bool is_small_implant(const SensorSet& set, const Size& size, LengthUnit unit) {
    const auto inside = [](const Sensor& sensor) { return is_contact(sensor.channel.type); };
    const double reach = size.reach * metres_per(unit);
    return !set.sensors.empty() && std::all_of(set.sensors.begin(), set.sensors.end(), inside) && reach < 0.045 &&
           (reach > 0.5 * units::mm || reach == 0);
}

/// Clinical contacts are 2 to 10 mm apart, which in cm is a spacing of 1 at most.
void require_spacing_of_millimetres(const SensorSet& set) {
    double nearest = 1e9;
    for (const auto& sensor : std::span{set.sensors}.subspan(1)) {
        nearest = std::min(nearest, (sensor.position - set.sensors.front().position).norm());
    }
    if (nearest < 1.2)
        refuse(Problem::unit_ambiguous, "the contacts are {:.2g} apart, which may be mm or cm.", nearest);
}

}  // namespace

double metres_per(LengthUnit unit) {
    return std::array{units::mm, units::cm, 1.0}.at(static_cast<std::size_t>(unit));
}

LengthUnit choose_length_unit(const SensorSet& set, std::optional<LengthUnit> given,
                              std::optional<LengthUnit> declared) {
    const auto size = size_of(set);
    const auto expected = given.value_or(declared.value_or(LengthUnit::mm));
    if (fits_head(size, expected)) return expected;
    if (is_small_implant(set, size, expected)) {
        if (!given && !declared) require_spacing_of_millimetres(set);
        return expected;
    }
    const auto fitting = smallest_fitting(size);
    if (!fitting) {
        refuse(
            "the positions span {:.4g} and reach {:.4g} from the origin, which is no head in mm, cm or m. Look for a "
            "stray row, or one that is off the unit sphere.",
            size.span, size.reach);
    }
    if (given) {
        refuse({Problem::wrong_unit, name_of(*fitting)},
               "with the unit {} the sensors would span {:.4g} mm, which is no head.", name_of(*given),
               size.span * metres_per(*given) / units::mm);
    }
    if (declared) {
        warn("the sensor file declares {}, but its positions span {:.4g}, which fits a head in {} only: read as that.",
             name_of(*declared), size.span, name_of(*fitting));
    } else {
        note("the positions span {:.4g}, so they were read as {}", size.span, name_of(*fitting));
    }
    return *fitting;
}

}  // namespace headfield
