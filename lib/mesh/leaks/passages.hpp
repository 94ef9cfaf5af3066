#pragma once

#include <cstddef>
#include <queue>
#include <tuple>
#include <utility>
#include <vector>

#include "core/units.hpp"
#include "mesh/leaks/leaks.hpp"

namespace headfield {

/// Veins run from inside the skull to outside it as one piece. So each of the `members`, cells or voxels that count as
/// outside, goes to the side that the shorter path through them reaches, and the leak lies where they pass the bone.
/// neighbours(member, visit) calls visit(other, distance).
template <class Neighbours>
void divide_by_nearest_side(const std::vector<std::size_t>& members, std::vector<Side>& sides,
                            const Neighbours& neighbours) {
    constexpr double widest_sinus = 15 * units::mm;
    std::vector<char> waiting(sides.size());
    for (const std::size_t member : members) waiting[member] = 1;
    using Arrival = std::tuple<double, std::size_t, Side>;
    std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> front;
    for (const std::size_t member : members) {
        neighbours(member, [&](std::size_t other, double distance) {
            if (waiting[other] == 0 && conducts(sides[other])) front.emplace(distance, member, sides[other]);
        });
    }
    while (!front.empty() && std::get<double>(front.top()) < widest_sinus) {
        const Arrival arrival = front.top();
        front.pop();
        const std::size_t member = std::get<std::size_t>(arrival);
        if (std::exchange(waiting[member], 0) == 0) continue;
        sides[member] = std::get<Side>(arrival);
        neighbours(member, [&](std::size_t other, double distance) {
            if (waiting[other] != 0) front.emplace(std::get<double>(arrival) + distance, other, sides[member]);
        });
    }
}

}  // namespace headfield
