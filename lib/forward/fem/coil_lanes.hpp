#pragma once

#include <cmath>

#include "core/units.hpp"
#include "forward/fem/magnetic_loads.hpp"

namespace headfield::forward::fem {

/// A vector for each lane, axis by axis.
using VectorLanes = std::array<solve::Lanes, 3>;

/// One point of each coil in a batch. Its moment is the normal times the weight and mu0 / 4 pi.
struct PointLanes {
    VectorLanes position;
    VectorLanes moment;
};

inline std::vector<PointLanes> interleave(std::span<const Sensor> batch) {
    PointLanes silent{};
    silent.position[0].fill(1000);
    std::vector<PointLanes> points;
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
        const auto& coil = batch[lane].coil;
        points.resize(std::max(points.size(), coil.size()), silent);
        for (std::size_t p = 0; p < coil.size(); ++p) {
            for (int axis = 0; axis < 3; ++axis) {
                points[p].position[axis][lane] = static_cast<float>(coil[p].position[axis]);
                points[p].moment[axis][lane] =
                    static_cast<float>(units::mu0_over_4pi * coil[p].weight * coil[p].normal[axis]);
            }
        }
    }
    return points;
}

/// The coils' vector potential, or its curl. Here and below, the loops over lanes are there to be vectorised.
template <bool Curl>
[[gnu::always_inline]] inline VectorLanes coil_field(const std::vector<PointLanes>& coils, const Eigen::Vector3f& at) {
    const float x = at.x();
    const float y = at.y();
    const float z = at.z();
    VectorLanes field{};
    for (const auto& [position, m] : coils) {
        for (int lane = 0; lane < solve::lane_count; ++lane) {
            const float dx = position[0][lane] - x;
            const float dy = position[1][lane] - y;
            const float dz = position[2][lane] - z;
            const float inverse = 1 / std::sqrt(dx * dx + dy * dy + dz * dz);
            const float cube = inverse * inverse * inverse;
            field[0][lane] += Curl ? cube * (dy * m[2][lane] - dz * m[1][lane]) : inverse * m[0][lane];
            field[1][lane] += Curl ? cube * (dz * m[0][lane] - dx * m[2][lane]) : inverse * m[1][lane];
            field[2][lane] += Curl ? cube * (dx * m[1][lane] - dy * m[0][lane]) : inverse * m[2][lane];
        }
    }
    return field;
}

/// Adds the field at one of the rule's points to the loads of that point's nodes.
[[gnu::always_inline]] inline void add_field(const MagneticLoads::Quadrature& rule, std::size_t point,
                                             const VectorLanes field, solve::Lanes* loads) {
    for (std::size_t k = point * rule.corners; k < (point + 1) * rule.corners; ++k) {
        const Eigen::Vector3f w = rule.weights[k];
        solve::Lanes& load = loads[rule.nodes[k]];
        for (int lane = 0; lane < solve::lane_count; ++lane)
            load[lane] += w.x() * field[0][lane] + w.y() * field[1][lane] + w.z() * field[2][lane];
    }
}

}  // namespace headfield::forward::fem
