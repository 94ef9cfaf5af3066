#include "sensors/coregistration/placement.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "sensors/coregistration/misregistration.hpp"
#include "sensors/coregistration/scalp_fit.hpp"

namespace headfield {
namespace {

using units::mm;

/// The sensors of one type, with their distances from the scalp.
struct Group {
    Problems if_misplaced;  ///< on the frame
    std::vector<Sensor*> sensors;
    Points positions;
    Points on_scalp;
    std::vector<double> distances;

    std::vector<std::string> names_beyond(double limit) const {
        std::vector<std::string> names;
        for (std::size_t s = 0; s < sensors.size(); ++s) {
            if (distances[s] > limit) names.push_back(sensors[s]->channel.name);
        }
        return names;
    }
    double median_mm() const { return quantile(distances, 0.5) / mm; }
};

Group measure(SensorSet& set, SensorType type, const Anatomy& anatomy) {
    Group group;
    group.if_misplaced = frame_problem(set);
    for (auto& sensor : set.sensors) {
        if (sensor.channel.type != type) continue;
        group.sensors.push_back(&sensor);
        group.positions.push_back(sensor.position);
        group.on_scalp.push_back(anatomy.nearest_on_scalp(sensor.position));
        group.distances.push_back((group.on_scalp.back() - sensor.position).norm());
    }
    return group;
}

std::pair<Problems, std::string> likely_cause(const Group& group, const Anatomy& anatomy) {
    const double span = bounding_box(group.positions).sizes().maxCoeff();
    const double ratio = span / anatomy.bounds().sizes().maxCoeff();
    if (group.positions.size() >= 8 && (ratio < 0.2 || ratio > 4)) {
        const char* unit = ratio < 0.01 ? "m" : ratio < 0.2 ? "cm" : "mm";
        return {{Problem::span_of_other_unit, unit},
                fmt::format("They span {:.3g} mm, so the file may be in {}.", span / mm, unit)};
    }
    return {group.if_misplaced, ""};
}

void place_electrodes(const Group& group, const Anatomy& anatomy, double max_distance) {
    const auto count = group.sensors.size();
    const bool has_scalp = !lacks_scalp(anatomy);
    std::vector<std::string> bare;
    for (std::size_t s = 0; s < count; ++s) {
        if (is_intracranial(tissue_under(group.on_scalp[s], anatomy))) bare.push_back(group.sensors[s]->channel.name);
    }
    if (!has_scalp) {
        warn(
            "the head has neither skull nor scalp, so the EEG electrodes lie on brain, and their gains are far too "
            "large and too focal. One shell serves MEG only; for EEG give a head with skull and scalp.");
    } else if (!bare.empty()) {
        warn(
            "{} of {} electrodes touch brain or CSF, where the head is cut open: {}. Their gains are far too large. "
            "Use an image of the whole head, or leave them out.",
            bare.size(), count, listed(bare));
    }
    if (const auto far = group.names_beyond(max_distance); !far.empty()) {
        const auto [problems, cause] = 4 * far.size() > count
                                           ? likely_cause(group, anatomy)
                                           : std::pair<Problems, std::string>{Problem::few_electrodes_far, ""};
        refuse(problems, "{} of {} electrodes are over {:g} mm from the scalp (median {:.0f} mm): {}.\n{}", far.size(),
               count, max_distance / mm, group.median_mm(), listed(far, 5), cause);
    }
    for (std::size_t s = 0; s < count; ++s) {
        group.sensors[s]->shift += group.on_scalp[s] - group.sensors[s]->position;
        group.sensors[s]->position = group.on_scalp[s];
    }
    const double largest = quantile(group.distances, 1);
    if (largest < 0.001 * mm) return;
    note("{} electrodes moved onto the scalp: median {:.1f} mm, at most {:.1f} mm", count, group.median_mm(),
         largest / mm);
    if (const auto doubtful = group.names_beyond(10 * mm); has_scalp && !doubtful.empty()) {
        warn("{} of {} electrodes were over 10 mm from the scalp: {}. Check the registration.", doubtful.size(), count,
             listed(doubtful));
    }
}

void check_coils(const Group& group, const Anatomy& anatomy) {
    std::vector<std::string> inside;
    for (const Sensor* sensor : group.sensors) {
        const auto in_tissue = [&](const CoilPoint& point) { return anatomy.tissue_at(point.position) != nullptr; };
        if (std::any_of(sensor->coil.begin(), sensor->coil.end(), in_tissue)) inside.push_back(sensor->channel.name);
    }
    if (!inside.empty()) {
        const auto [problems, cause] = likely_cause(group, anatomy);
        refuse(problems, "{} of {} MEG coils lie inside the head: {}.\n{}", inside.size(), group.sensors.size(),
               listed(inside, 5), cause);
    }
    const double nearest = quantile(group.distances, 0);
    if (nearest > 100 * mm) {
        const auto [problems, cause] = likely_cause(group, anatomy);
        refuse(problems, "the nearest MEG coil is {:.0f} mm from the scalp.\n{}", nearest / mm, cause);
    }
    note("{} MEG coils: the nearest is {:.1f} mm from the scalp, the median {:.1f} mm", group.sensors.size(),
         nearest / mm, group.median_mm());
}

void check_contacts(const SensorSet& set, const Anatomy& anatomy) {
    std::size_t count = 0;
    std::vector<std::string> in_air;
    std::vector<std::string> outside_skull;
    for (const auto& sensor : set.sensors) {
        if (!is_contact(sensor.channel.type)) continue;
        ++count;
        if (anatomy.tissue_at(sensor.position) == nullptr) {
            in_air.push_back(sensor.channel.name);
        } else if (!anatomy.inside_skull(sensor.position)) {
            outside_skull.push_back(sensor.channel.name);
        }
    }
    if (!in_air.empty()) {
        refuse(frame_problem(set), "{} of {} contacts lie outside the head: {}.\nLeave out those that really do.",
               in_air.size(), count, listed(in_air, 5));
    }
    if (!outside_skull.empty()) {
        warn(frame_problem(set),
             "{} of {} contacts lie in the skull or outside it, where their gains are far smaller: {}.",
             outside_skull.size(), count, listed(outside_skull, 5));
    }
}

}  // namespace

void place_sensors(SensorSet& set, const Anatomy& anatomy, double max_distance) {
    check_registration(set, anatomy, max_distance > 1.001 * default_max_electrode_distance);
    check_contacts(set, anatomy);
    if (const auto electrodes = measure(set, SensorType::eeg, anatomy); !electrodes.sensors.empty()) {
        place_electrodes(electrodes, anatomy, max_distance);
    }
    if (const auto coils = measure(set, SensorType::meg, anatomy); !coils.sensors.empty()) check_coils(coils, anatomy);
}

}  // namespace headfield
