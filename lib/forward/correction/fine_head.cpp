#include "forward/correction/fine_head.hpp"

#include <algorithm>

#include "mesh/elements/subdivision.hpp"

namespace headfield::forward {

std::optional<HeadModel> refined_around_contacts(const HeadModel& head, const std::vector<Sensor>& sensors) {
    Points contacts;
    for (const Sensor& sensor : sensors) {
        if (is_contact(sensor.channel.type)) contacts.push_back(sensor.position);
    }
    if (contacts.empty()) return std::nullopt;
    return halve_near(halve_near(head, contacts), contacts);
}

}  // namespace headfield::forward
