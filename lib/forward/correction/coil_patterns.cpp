#include "forward/correction/coil_patterns.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/widest_vectors.hpp"
#include "forward/fem/coil_lanes.hpp"
#include "forward/fem/job.hpp"
#include "image/voxels.hpp"

namespace headfield::forward {
namespace {

using fem::VectorLanes;
using CoilQuadrature = fem::MagneticLoads::Quadrature;

// At a distance d from a coil, cubic interpolation errs by about (step / d)^4 / 2.
constexpr float table_step = 4 * units::mm;
constexpr float least_coil_distance = 5 * table_step;

struct CoilBatch {
    std::vector<fem::PointLanes> points;
    std::array<solve::Lanes, solve::lane_count> weights;  ///< of each coil in each pattern
};

[[gnu::always_inline]] inline void add_scaled(float weight, const VectorLanes& field, VectorLanes& sum) {
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
#pragma GCC unroll 2
        for (int lane = 0; lane < solve::lane_count; ++lane) sum[axis][lane] += weight * field[axis][lane];
    }
}

HEADFIELD_WIDEST_VECTORS void sum_coils(const std::vector<CoilBatch>& batches, bool is_curl, const Eigen::Vector3f& at,
                                        VectorLanes& result) {
    VectorLanes sum{};
    for (const auto& [points, weights] : batches) {
        const VectorLanes field = is_curl ? fem::coil_field<true>(points, at) : fem::coil_field<false>(points, at);
        for (int coil = 0; coil < solve::lane_count; ++coil) {
#pragma GCC unroll 3
            for (int axis = 0; axis < 3; ++axis) {
                for (int lane = 0; lane < solve::lane_count; ++lane)
                    sum[axis][lane] += field[axis][coil] * weights[coil][lane];
            }
        }
    }
    result = sum;
}

/// The patterns' vector potential, or its curl, over a box.
struct FieldTable {
    const std::vector<CoilBatch>* batches;
    bool is_curl;
    Eigen::Vector3f origin;
    Grid grid = {};
    std::vector<VectorLanes> values = {};
    std::vector<char> is_near_coil = {};
};

FieldTable tabulate(const std::vector<CoilBatch>& batches, bool is_curl, const Box& box,
                    std::span<const Sensor> sensors) {
    // Curved faces reach a little beyond the nodes' box.
    constexpr int margin = 3;
    FieldTable table{&batches, is_curl, (box.min().cast<float>().array() - margin * table_step).matrix()};
    Grid& grid = table.grid;
    Eigen::Array3i::Map(grid.size.data()) = (box.sizes() / table_step).array().cast<int>() + 2 * margin + 2;
    table.values.resize(grid.voxel_count());
    table.is_near_coil.resize(grid.voxel_count());
    parallel_for(grid.size[2], 1, [&](std::ptrdiff_t slice) {
        const auto k = static_cast<int>(slice);
        for_each_voxel({grid.size[0], grid.size[1], 1}, [&](int i, int j, int /*k*/) {
            const Eigen::Vector3f at = table.origin + table_step * Eigen::Vector3i{i, j, k}.cast<float>();
            sum_coils(batches, is_curl, at, table.values[grid.offset(i, j, k)]);
        });
    });
    constexpr auto reach = static_cast<int>(least_coil_distance / table_step) + 1;
    for (const Sensor& sensor : sensors) {
        for (const CoilPoint& point : sensor.coil) {
            // A cube is named by its first corner.
            const Eigen::Array3f centre = (point.position.cast<float>() - table.origin).array() / table_step - 0.5F;
            for_each_voxel({2 * reach + 1, 2 * reach + 1, 2 * reach + 1}, [&](int i, int j, int k) {
                const Eigen::Array3i cube = centre.round().cast<int>() + Eigen::Array3i{i, j, k} - reach;
                if (grid.contains(cube[0], cube[1], cube[2]) &&
                    table_step * (cube.cast<float>() - centre).matrix().norm() < least_coil_distance)
                    table.is_near_coil[grid.offset(cube[0], cube[1], cube[2])] = 1;
            });
        }
    }
    return table;
}

/// Lagrange's, of the samples at -1, 0, 1 and 2.
std::array<float, 4> cubic_weights(float t) {
    return {-t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2, -(t + 1) * t * (t - 2) / 2,
            (t + 1) * t * (t - 1) / 6};
}

HEADFIELD_WIDEST_VECTORS void integrate_table(const FieldTable& table, const CoilQuadrature& rule,
                                              solve::Lanes* loads) {
    const Grid& grid = table.grid;
    for (std::size_t q = 0; q < rule.positions.size(); ++q) {
        const Eigen::Array3f at = (rule.positions[q] - table.origin).array() / table_step;
        const Eigen::Array3i cube = at.cast<int>();
        const bool is_tabulated = grid.contains(cube[0] - 1, cube[1] - 1, cube[2] - 1) &&
                                  grid.contains(cube[0] + 2, cube[1] + 2, cube[2] + 2) &&
                                  table.is_near_coil[grid.offset(cube[0], cube[1], cube[2])] == 0;
        if (!is_tabulated) {
            VectorLanes direct;
            sum_coils(*table.batches, table.is_curl, rule.positions[q], direct);
            fem::add_field(rule, q, direct, loads);
            continue;
        }
        const Eigen::Array3f t = at - cube.cast<float>();
        const std::array weights{cubic_weights(t[0]), cubic_weights(t[1]), cubic_weights(t[2])};
        VectorLanes field{};
        for (int line = 0; line < 16; ++line) {
            const VectorLanes* row =
                &table.values[grid.offset(cube[0] - 1, cube[1] - 1 + line % 4, cube[2] - 1 + line / 4)];
            const float across = weights[1][line % 4] * weights[2][line / 4];
#pragma GCC unroll 4
            for (int i = 0; i < 4; ++i) add_scaled(across * weights[0][i], row[i], field);
        }
        fem::add_field(rule, q, field, loads);
    }
}

}  // namespace

void add_coil_patterns(const HeadModel& head, const fem::Space& space, std::span<const Face> interfaces,
                       std::span<const Sensor> sensors, const Eigen::MatrixXd& weights, solve::Block& loads) {
    std::vector<Sensor> coils;
    std::vector<CoilBatch> batches;
    for (Eigen::Index c = 0; c < weights.rows(); ++c) {
        if (sensors[c].coil.empty() || weights.row(c).isZero(0)) continue;
        const std::size_t place = coils.size() % solve::lane_count;
        if (place == 0) batches.emplace_back();
        coils.push_back(sensors[c]);
        for (Eigen::Index lane = 0; lane < weights.cols(); ++lane)
            batches.back().weights[place][lane] = static_cast<float>(weights(c, lane));
    }
    if (coils.empty()) return;
    for (int b = 0; b < std::ssize(batches); ++b) batches[b].points = fem::interleave(batch_of(coils, b));

    const Box box = bounding_box(space.mesh().nodes);
    // A whole quadrature would take as much memory as the matrix.
    const auto integrate = [&](bool is_curl, std::size_t count, const auto& rule_of) {
        constexpr std::size_t piece = 512;
        if (count == 0) return;
        const FieldTable table = tabulate(batches, is_curl, box, coils);
        for (std::size_t done = 0; done < count; done += piece)
            integrate_table(table, rule_of(done, std::min(count, done + piece)), loads.data());
    };
    integrate(false, interfaces.size(), [&](std::size_t begin, std::size_t end) {
        return fem::surface_quadrature(head, space, interfaces.subspan(begin, end - begin));
    });
    integrate(true, head.anisotropy.cells.size(),
              [&](std::size_t begin, std::size_t end) { return fem::volume_quadrature(head, space, begin, end); });
}

}  // namespace headfield::forward
