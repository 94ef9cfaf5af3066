#include "inverse/uncertainty/anchors.hpp"

#include <algorithm>
#include <limits>

#include "sensors/reference.hpp"

namespace headfield::inverse {

Anchors::Anchors(std::vector<Need> needs, const SensorSet& sensors, const SolveSlopes& solve)
    : channels_{channels_of(sensors)}, groups_{group_channels(channels_)} {
    // A topography changes over about its source's distance from the sensors.
    constexpr double share_of_distance = 0.6;
    std::ranges::stable_sort(needs, {}, &Need::blur);
    for (const Need& need : needs) {
        double distance = std::numeric_limits<double>::infinity();
        for (const Sensor& sensor : sensors.sensors)
            distance = std::min(distance, (sensor.position - need.position).norm());
        const double reach = std::max(share_of_distance * distance, need.blur);
        if (std::ranges::none_of(places_, [&](const Vec3& place) { return (place - need.position).norm() < reach; }))
            places_.push_back(need.position);
    }
    slopes_ = solve(places_);
    apply_reference(channels_, slopes_.readings);
}

DipoleSlopes Anchors::slopes_of(const Dipole& dipole, const forward::Gain& gain) const {
    using forward::damped_moment;
    const auto nearest =
        std::ranges::min_element(places_, {}, [&](const Vec3& place) { return (place - dipole.position).norm(); }) -
        places_.begin();
    forward::Gain own = gain;
    apply_reference(channels_, own);
    DipoleSlopes slopes{dipole.position, own * dipole.moment, {own.rows(), 3}, {own.rows(), 3}};
    // The folds around a source turn and scale its moment, so each kind of sensor finds its own at the anchor.
    for (const ChannelGroup& group : groups_) {
        const forward::Gain here = own(group.rows, Eigen::indexing::all);
        const forward::Gain there = slopes_.readings(group.rows, Eigen::seqN(3 * nearest, 3));
        const Vec3 moment = damped_moment(there, slopes.readings(group.rows));
        const DipoleSlopes found = slopes_along(slopes_, channels_, nearest, {dipole.position, moment});
        slopes.by_place(group.rows, Eigen::indexing::all) = found.by_place(group.rows, Eigen::indexing::all);
        // What only changes the moment there must do only that here, or it would look like a move towards the anchor.
        for (int p = 0; p < 3; ++p) {
            const Eigen::VectorXd slope = found.by_parameter(group.rows, p);
            const Eigen::VectorXd of_moment = there * damped_moment(there, slope);
            slopes.by_parameter(group.rows, p) = slope - of_moment + here * damped_moment(here, of_moment);
        }
    }
    return slopes;
}

}  // namespace headfield::inverse
