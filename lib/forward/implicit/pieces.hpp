#pragma once

#include "core/parallel.hpp"
#include "forward/cg/assembly.hpp"
#include "mesh/cut_cells.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::implicit {

/// A head on a grid, as pieces of cells that each have one conductivity.
class Pieces {
public:
    /// Both must outlive this. Refuses a head without its labels.
    Pieces(const HeadModel& head, const MeshAnatomy& anatomy);

    struct Piece : CellPiece {
        Mat3 sigma;
    };

    /// None if the cell's own tissue fills it.
    std::vector<Piece> operator[](Index cell) const;

    /// Calls use(cell, work(cell, pieces)) for each cut cell, in order. The work runs in parallel.
    template <class Work, class Use>
    void for_each_cut(const Work& work, const Use& use) const {
        constexpr Index step = 65536;
        std::vector<std::optional<std::invoke_result_t<Work, Index, const std::vector<Piece>&>>> results;
        for (Index first = 0; first < mesh_->cell_count(); first += step) {
            results.assign(std::min(step, mesh_->cell_count() - first), std::nullopt);
            parallel_for(std::ssize(results), 1024, [&](std::ptrdiff_t k) {
                const auto cell = static_cast<Index>(first + k);
                if (const auto pieces = (*this)[cell]; !pieces.empty()) results[k] = work(cell, pieces);
            });
            for (Index k = 0; k < std::ssize(results); ++k) {
                if (const auto& result = results[k]) use(first + k, *result);
            }
        }
    }

    using Gradients = Eigen::Matrix<double, 3, 8>;

    /// Of the shape functions at a piece_point, which are the same in every cell.
    const Gradients& gradients(int point) const { return gradients_[point]; }
    Gradients gradient_integrals(const CellPiece& piece) const;

    double cell_volume() const { return volume_; }
    const cg::CellTensors& tensors() const { return tensors_; }

private:
    Mat3 conductivity(Index cell, Label label) const;

    const HeadModel* head_;
    const VolumeMesh* mesh_;
    const NodeCells* around_;
    CellCutter cutter_;
    cg::CellTensors tensors_;
    double volume_;
    std::array<Gradients, 27> gradients_;
};

}  // namespace headfield::forward::implicit
