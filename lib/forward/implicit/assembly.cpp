#include <numeric>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "forward/implicit/elements.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::implicit {
namespace {

using Square = Eigen::Matrix<double, 8, 8>;

/// Each tissue also conducts by this share throughout a cut cell. Otherwise an unknown that only a sliver supports
/// would leave the matrix all but singular.
constexpr double ghost_share = 1e-3;

/// A cut cell's matrix, with eight unknowns for each Side in it.
struct CutMatrix {
    std::vector<Index> unknowns;
    Eigen::MatrixXf values;
};

class Assembly {
public:
    explicit Assembly(const Elements& elements) : elements_{&elements} {
        for (int k = 0; k < 9; ++k) {
            parts_[k].setZero();
            for (int q = 0; q < 27; ++q) {
                const Gradients& g = elements.gradients(q);
                parts_[k] += elements.cell_volume() * whole_weight(q) * g.row(k % 3).transpose() * g.row(k / 3);
            }
        }
    }

    Eigen::Matrix<double, 8, 1> whole_row(const Mat3& sigma, int corner) const {
        Eigen::Matrix<double, 8, 1> row = Eigen::Matrix<double, 8, 1>::Zero();
        for (int k = 0; k < 9; ++k) row += sigma(k % 3, k / 3) * parts_[k].col(corner);
        return row;
    }

    CutMatrix cut_matrix(Index cell) const {
        const CellCut cut = elements_->cut(cell);
        CutMatrix matrix;
        std::array<Eigen::Index, side_count> firsts{-1, -1, -1};
        const auto first_of = [&](Label label) -> Eigen::Index& {
            return firsts[static_cast<int>(elements_->side_of(label))];
        };
        Eigen::Matrix<double, 8 * side_count, 8 * side_count> sum;
        sum.setZero();
        for (const auto& [label, weights] : cut.pieces) {
            const Mat3 sigma = elements_->conductivity(cell, label);
            const double ghost = first_of(label) < 0 ? ghost_share : 0;
            if (first_of(label) < 0) {
                first_of(label) = std::ssize(matrix.unknowns);
                for (const Index unknown : elements_->unknowns(cell, label)) matrix.unknowns.push_back(unknown);
            }
            for (int q = 0; q < 27; ++q) {
                const double weight = elements_->cell_volume() * (weights[q] + ghost * (whole_weight(q) - weights[q]));
                const Gradients currents = weight * sigma * elements_->gradients(q);
                sum.block<8, 8>(first_of(label), first_of(label)) +=
                    elements_->gradients(q).transpose().lazyProduct(currents);
            }
        }

        for (const Contact& contact : elements_->contacts(cell, cut)) {
            Eigen::Matrix<double, 8 * side_count, 1> jump;
            jump.setZero();
            jump.segment<8>(first_of(contact.bone)) = contact.jump.col(0);
            jump.segment<8>(first_of(contact.other)) = contact.jump.col(1);
            sum += contact.conductance * jump * jump.transpose();
        }
        const auto n = std::ssize(matrix.unknowns);
        matrix.values = ((sum.topLeftCorner(n, n) + sum.topLeftCorner(n, n).transpose()) / 2).cast<float>();
        return matrix;
    }

private:
    static double whole_weight(int point) {
        constexpr std::array weights{5.0 / 18, 8.0 / 18, 5.0 / 18};
        return weights[point % 3] * weights[point / 3 % 3] * weights[point / 9];
    }

    const Elements* elements_;
    std::array<Square, 9> parts_;  ///< of a whole cell, for each entry of the tensor
};

}  // namespace

solve::SparseMatrix stiffness_matrix(const Elements& elements, const MeshAnatomy& anatomy) {
    const VolumeMesh& mesh = elements.mesh();
    const Assembly assembly{elements};
    std::vector<Index> cut_cells;
    std::vector<Index> nodes(elements.size());
    std::iota(nodes.begin(), nodes.begin() + mesh.node_count(), 0);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (elements.is_cut(cell)) cut_cells.push_back(cell);
    }
    std::vector<CutMatrix> matrices(cut_cells.size());
    parallel_for(std::ssize(cut_cells), 1024,
                 [&](std::ptrdiff_t k) { matrices[k] = assembly.cut_matrix(cut_cells[k]); });
    for (std::size_t c = 0; c < matrices.size(); ++c) {
        for (std::size_t k = 0; k < matrices[c].unknowns.size(); ++k)
            nodes[matrices[c].unknowns[k]] = mesh.cell(cut_cells[c])[k % 8];
    }
    note("interfaces cut {} cells, and the skull's add {} unknowns", cut_cells.size(),
         elements.size() - mesh.node_count());

    return solve::build_rows(elements.size(), elements.size(), [&](Index unknown, solve::RowBuilder& row) {
        row.add(unknown, 0);
        for (const Index cell : anatomy.node_cells()[nodes[unknown]]) {
            if (elements.is_cut(cell)) {
                const auto& [unknowns, values] =
                    matrices[std::ranges::lower_bound(cut_cells, cell) - cut_cells.begin()];
                for (Eigen::Index i = 0; i < values.cols(); ++i) {
                    for (Eigen::Index j = 0; unknowns[i] == unknown && j < values.rows(); ++j)
                        row.add(unknowns[j], values(j, i));
                }
                continue;
            }
            const Corners unknowns = elements.unknowns(cell, mesh.labels[cell]);
            const auto* own = std::ranges::find(unknowns, unknown);
            if (own == unknowns.end()) continue;
            const auto values = assembly.whole_row(elements.tensors()[cell], static_cast<int>(own - unknowns.begin()));
            for (int k = 0; k < 8; ++k) row.add(unknowns[k], values[k]);
        }
        row.balance(unknown, 1e-12);
    });
}

}  // namespace headfield::forward::implicit
