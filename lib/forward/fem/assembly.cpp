#include "forward/fem/assembly.hpp"

#include <algorithm>

#include "forward/fem/quadratic_stiffness.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/elements/topology.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::fem {
namespace {

using solve::UnstoredMatrix;
using CellMatrixOf = std::function<void(Index cell, PackedMatrix&)>;

[[noreturn]] void refuse_inverted(Index cell, const Vec3& position) {
    refuse("cell {} at {} is flat or inverted. Mesh the head again.", cell, describe(position));
}

CellMatrixOf straight_cells(const HeadModel& head, const Space& space, std::span<const QuadraturePoint> rule) {
    return [&space, rule, tensors = CellTensors{head}](Index cell, PackedMatrix& k) {
        const Mat3 sigma = tensors[cell];
        k = {};
        for (const auto& [local, weight] : rule) {
            const auto point = space.point(cell, local);
            require_positive(point, cell);
            for (int j = 0; j < point.gradients.cols(); ++j) {
                const Vec3 current = weight * point.jacobian * (sigma * point.gradients.col(j));
                for (int i = 0; i <= j; ++i) k[packed_place(i, j)] += point.gradients.col(i).dot(current);
            }
        }
    };
}

CellMatrixOf curved_cells(const HeadModel& head, const Space& space, int functions) {
    return [&space, functions, tensors = CellTensors{head}](Index cell, PackedMatrix& k) {
        std::array<Vec3, 10> points;
        std::ranges::transform(space.cell(cell), points.begin(), [&](Index at) { return space.positions()[at]; });
        if (!curved_stiffness(points, tensors[cell], functions, k)) refuse_inverted(cell, points.front());
    };
}

/// For each range of rows, the cells that have an unknown in it.
std::vector<std::vector<Index>> cells_by_range(std::span<const Index> cells, int per_cell, Index rows) {
    std::vector<std::vector<Index>> touching(rows / UnstoredMatrix::range_size + 1);
    for (Index cell = 0; !cells.empty(); ++cell, cells = cells.subspan(per_cell)) {
        for (const Index unknown : cells.first(per_cell)) {
            auto& list = touching[unknown / UnstoredMatrix::range_size];
            if (list.empty() || list.back() != cell) list.push_back(cell);
        }
    }
    return touching;
}

/// Each row adds its cells in rising order, so the sums are symmetric to the last bit.
UnstoredMatrix sum_over_cells(std::span<const Index> cells, int per_cell, Index rows, CellMatrixOf matrix_of) {
    const auto prepare = [=, touching = cells_by_range(cells, per_cell, rows),
                          matrix_of = std::move(matrix_of)](Index range) -> UnstoredMatrix::FillRow {
        constexpr Index size = UnstoredMatrix::range_size;
        const auto& own = touching[range];
        const std::size_t packed_size = packed_place(0, per_cell);
        std::vector<double> values;
        values.reserve(own.size() * packed_size);
        std::vector<Index> places;  // of the cells' unknowns in the range; `size` for those beyond it
        places.reserve(own.size() * per_cell);
        PackedMatrix k;
        for (const Index cell : own) {
            matrix_of(cell, k);
            values.insert(values.end(), k.data(), k.data() + packed_size);
            for (const Index unknown : cells.subspan(std::size_t{1} * cell * per_cell, per_cell))
                places.push_back(unknown / size == range ? unknown % size : size);
        }
        // With one unknown to a "cell", this lists each unknown's places.
        return [=, &own, values = std::move(values), uses = NodeCells{places, 1, size + 1}](Index row,
                                                                                            solve::RowBuilder& sum) {
            for (const Index use : uses[row % size]) {
                const std::size_t local = use / per_cell;
                const int i = use % per_cell;
                const Index* unknowns = &cells[std::size_t{1} * own[local] * per_cell];
                for (int j = 0; j < per_cell; ++j)
                    sum.add(unknowns[j], values[local * packed_size + packed_place(i, j)]);
            }
        };
    };
    const double entries_per_row = per_cell == 4 ? 17 : per_cell == 8 ? 27 : 30;
    return {rows, entries_per_row, prepare};
}

}  // namespace

std::vector<double> conductivity_by_label(const TissueTable& tissues) {
    std::vector<double> conductivities;
    for (const auto& tissue : tissues) {
        conductivities.resize(std::max<std::size_t>(conductivities.size(), tissue.label + 1));
        conductivities[tissue.label] = tissue.conductivity;
    }
    return conductivities;
}

void require_positive(const ElementPoint& point, Index cell) {
    if (!(point.jacobian > 0)) refuse_inverted(cell, point.position);
}

UnstoredMatrix unstored_stiffness(const HeadModel& head, const Space& space) {
    return sum_over_cells(
        space.cells(), space.per_cell(), space.size(),
        space.is_quadratic() ? curved_cells(head, space, 10) : straight_cells(head, space, space.rule()));
}

solve::SparseMatrix stiffness_matrix(const HeadModel& head, const Space& space) {
    return solve::stored(unstored_stiffness(head, space));
}

solve::SparseMatrix linear_level_matrix(const HeadModel& head, const Space& space) {
    return solve::stored(
        sum_over_cells(space.mesh().cells, 4, space.mesh().node_count(), curved_cells(head, space, 4)));
}

solve::SparseMatrix finite_volume_matrix(const HeadModel& head, const Space& space) {
    std::array<QuadraturePoint, 8> corners{};
    for (int k = 0; k < 8; ++k) corners[k] = {Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>(), 1.0 / 8};
    const auto all =
        sum_over_cells(space.cells(), space.per_cell(), space.size(), straight_cells(head, space, corners));
    return solve::without_zeros(solve::stored(all), 1e-12);
}

}  // namespace headfield::forward::fem
