#include "forward/cg/assembly.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/element.hpp"
#include "mesh/topology.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::cg {
namespace {

using ElementMatrix = Eigen::Matrix<double, 8, 8>;

/// Fills the upper triangle.
ElementMatrix element_stiffness(const VolumeMesh& mesh, Index cell, const Mat3& sigma) {
    ElementMatrix k = ElementMatrix::Zero();
    for (const auto& [local, weight] : quadrature(mesh.shape)) {
        const auto point = element_point(mesh, cell, local);
        if (!(point.jacobian > 0)) {
            refuse("cell {} at {} is flat or inverted. Mesh the head again.", cell, describe(point.position));
        }
        for (int j = 0; j < mesh.corners(); ++j) {
            const Vec3 current = weight * point.jacobian * (sigma * point.gradients.col(j));
            for (int i = 0; i <= j; ++i) k(i, j) += point.gradients.col(i).dot(current);
        }
    }
    return k;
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

solve::SparseMatrix stiffness_matrix(const HeadModel& head) {
    const VolumeMesh& mesh = *head.mesh;
    const NodeCells around{mesh};
    const auto scalar = conductivity_by_label(head.tissues);
    auto matrix = solve::build_rows(mesh.node_count(), mesh.node_count(), [&](Index node, solve::RowBuilder& row) {
        for (const Index cell : around[node]) {
            for (const Index other : mesh.cell(cell)) row.add(other, 0);
        }
    });

    // Each task owns a range of rows, and adds its cells in rising order, so the sums are symmetric to the last bit.
    parallel_chunks(mesh.node_count(), mesh.node_count() / 32 + 1, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        std::vector<bool> touches(mesh.cell_count());
        for (auto node = begin; node < end; ++node) {
            for (const Index cell : around[node]) touches[cell] = true;
        }
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            if (!touches[cell]) continue;
            const Mat3* tensor = find_tensor(head.anisotropy, cell);
            const auto k = element_stiffness(
                mesh, cell, tensor != nullptr ? *tensor : Mat3{scalar[mesh.labels[cell]] * Mat3::Identity()});
            const auto nodes = mesh.cell(cell);
            for (int i = 0; i < mesh.corners(); ++i) {
                if (nodes[i] < begin || nodes[i] >= end) continue;
                const auto row = matrix.columns.begin() + matrix.starts[nodes[i]];
                const auto row_end = matrix.columns.begin() + matrix.starts[nodes[i] + 1];
                for (int j = 0; j < mesh.corners(); ++j) {
                    matrix.values[std::find(row, row_end, nodes[j]) - matrix.columns.begin()] +=
                        k(std::min(i, j), std::max(i, j));
                }
            }
        }
    });
    return matrix;
}

}  // namespace headfield::forward::cg
