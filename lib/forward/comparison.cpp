#include "forward/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/reference.hpp"

namespace headfield::forward {
namespace {

/// A source is moved by up to 5 mm into the tissue of each head, so two copies of it may end twice as far apart.
constexpr double farthest_twin = 10 * units::mm;

/// A reference this far below the largest gain in its file is rounding, in a text table or in single precision.
constexpr double silence = 1e-6;

void check_sources(const Points& tested, const Points& reference) {
    if (tested.size() != reference.size()) {
        refuse(Problem::other_sources, "one has {} sources and the other {}.", tested.size(), reference.size());
    }
    std::size_t moved = 0;
    double farthest = 0;
    for (std::size_t s = 0; s < tested.size(); ++s) {
        const double distance = (tested[s] - reference[s]).norm();
        if (distance > farthest_twin) {
            refuse("source {} is at {} in one and at {} in the other. Make both from the same points, in one order.",
                   s + 1, describe(tested[s]), describe(reference[s]));
        }
        moved += distance > 0.01 * units::mm ? 1 : 0;
        farthest = std::max(farthest, distance);
    }
    if (moved == 0) return;
    warn("{} of {} sources are not at the same place in both (up to {:.2f} mm apart), which adds to the differences.",
         moved, tested.size(), farthest / units::mm);
}

/// The normals that both are taken along, or none.
const Points& common_normals(const SourceSpace& tested, const SourceSpace& reference) {
    if (reference.normals.empty()) return tested.normals;
    for (std::size_t s = 0; s < tested.normals.size(); ++s) {
        if ((tested.normals[s] - reference.normals[s]).norm() < 1e-3) continue;
        warn("the normals differ, first at source {}. Those of the reference are used for both.", s + 1);
        break;
    }
    return reference.normals;
}

/// The channels that both have, and their rows in each.
struct Pairing {
    Channels channels;
    Rows tested;
    Rows reference;
};

Pairing pair_channels(const Channels& tested, const Channels& reference) {
    const auto places = match_names(names_of(reference), names_of(tested));
    Pairing common;
    for (Eigen::Index row = 0; row < std::ssize(places); ++row) {
        if (places[row] < 0) continue;
        const auto& channel = reference[row];
        if (const auto& twin = tested[places[row]]; twin.type != channel.type || twin.unit != channel.unit) {
            refuse("channel '{}' is {} in {} in one, and {} in {} in the other. Import the same sensors for both.",
                   channel.name, name_of(twin.type), twin.unit, name_of(channel.type), channel.unit);
        }
        common.channels.push_back(channel);
        common.tested.push_back(places[row]);
        common.reference.push_back(row);
    }
    const auto count = common.channels.size();
    if (count == 0) {
        refuse("they share no channel name: one has {}, the other {}. Import the same sensors for both.",
               listed(names_of(tested), 3), listed(names_of(reference), 3));
    }
    if (count < std::max(tested.size(), reference.size())) {
        note("comparing the {} channels that both have, of {} and {}", count, tested.size(), reference.size());
    }
    return common;
}

}  // namespace

Difference difference(const Eigen::Ref<const Eigen::VectorXd>& a, const Eigen::Ref<const Eigen::VectorXd>& b) {
    const double mag = a.norm() / b.norm();
    const double rdm = mag > 0 ? (a.normalized() - b.normalized()).norm() : std::numbers::sqrt2;
    return {rdm, mag, std::log(mag), (a - b).norm() / b.norm(), a.normalized().dot(b.normalized())};
}

std::vector<GroupComparison> compare(const LeadField& tested, const LeadField& reference) {
    check_sources(tested.sources.positions, reference.sources.positions);
    const auto common = pair_channels(channels_of(tested.sensors), channels_of(reference.sensors));
    const auto& normals = common_normals(tested.sources, reference.sources);
    note("comparing {}", normals.empty() ? "the three orientations together" : "along the sources' normals");

    std::vector<GroupComparison> results;
    for (const auto& group : group_channels(common.channels)) {
        const Pairing part{picked(common.channels, group.rows), picked(common.tested, group.rows),
                           picked(common.reference, group.rows)};
        const auto topography = [&](const LeadField& field, const Rows& rows, Eigen::Index s) {
            Eigen::MatrixXd gain = field.gain_of(s)(rows, Eigen::indexing::all);
            apply_reference(part.channels, gain);
            return normals.empty() ? Eigen::VectorXd{gain.reshaped()} : Eigen::VectorXd{gain * normals[s]};
        };
        const double floor = silence * reference.gain(part.reference, Eigen::indexing::all).cwiseAbs().maxCoeff();
        GroupComparison result{group.type, group.unit, std::ssize(group.rows), {}};
        for (Eigen::Index s = 0; s < std::ssize(reference.sources.positions); ++s) {
            const auto b = topography(reference, part.reference, s);
            auto& entry = result.sources.emplace_back();
            if (b.cwiseAbs().maxCoeff() > floor) entry = difference(topography(tested, part.tested, s), b);
        }
        results.push_back(std::move(result));
    }
    return results;
}

}  // namespace headfield::forward
