#include "forward/fem/assembly.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/elements/topology.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::fem {
namespace {

using ElementMatrix = Eigen::Matrix<double, 10, 10>;

/// Fills the upper triangle.
ElementMatrix element_stiffness(const Space& space, std::span<const QuadraturePoint> rule, Index cell,
                                const Mat3& sigma) {
    ElementMatrix k = ElementMatrix::Zero();
    for (const auto& [local, weight] : rule) {
        const auto point = space.point(cell, local);
        require_positive(point, cell);
        for (int j = 0; j < point.gradients.cols(); ++j) {
            const Vec3 current = weight * point.jacobian * (sigma * point.gradients.col(j));
            for (int i = 0; i <= j; ++i) k(i, j) += point.gradients.col(i).dot(current);
        }
    }
    return k;
}

solve::SparseMatrix assemble(const HeadModel& head, const Space& space, std::span<const QuadraturePoint> rule) {
    const VolumeMesh& mesh = space.mesh();
    const NodeCells around{space.cells(), space.per_cell(), space.size()};
    const CellTensors tensors{head};
    auto matrix = solve::build_rows(space.size(), space.size(), [&](Index unknown, solve::RowBuilder& row) {
        for (const Index cell : around[unknown]) {
            for (const Index other : space.cell(cell)) row.add(other, 0);
        }
    });

    // Each task owns a range of rows, and adds its cells in rising order, so the sums are symmetric to the last bit.
    parallel_chunks(space.size(), space.size() / 32 + 1, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        std::vector<bool> touches(mesh.cell_count());
        for (auto unknown = begin; unknown < end; ++unknown) {
            for (const Index cell : around[unknown]) touches[cell] = true;
        }
        std::vector<Index> places(space.size());  // of each column in the row at hand
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            if (!touches[cell]) continue;
            const auto k = element_stiffness(space, rule, cell, tensors[cell]);
            const auto unknowns = space.cell(cell);
            for (int i = 0; i < std::ssize(unknowns); ++i) {
                if (unknowns[i] < begin || unknowns[i] >= end) continue;
                const auto first = matrix.starts[unknowns[i]];
                const auto last = matrix.starts[unknowns[i] + 1];
                for (auto e = first; e < last; ++e) places[matrix.columns[e]] = static_cast<Index>(e - first);
                for (int j = 0; j < std::ssize(unknowns); ++j)
                    matrix.values[first + places[unknowns[j]]] += k(std::min(i, j), std::max(i, j));
            }
        }
    });
    return matrix;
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
    if (point.jacobian > 0) return;
    refuse("cell {} at {} is flat or inverted. Mesh the head again.", cell, describe(point.position));
}

solve::SparseMatrix stiffness_matrix(const HeadModel& head, const Space& space) {
    return assemble(head, space, space.rule());
}

solve::SparseMatrix finite_volume_matrix(const HeadModel& head, const Space& space) {
    std::array<QuadraturePoint, 8> corners{};
    for (int k = 0; k < 8; ++k) corners[k] = {Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>(), 1.0 / 8};
    return solve::without_zeros(assemble(head, space, corners), 1e-12);
}

}  // namespace headfield::forward::fem
