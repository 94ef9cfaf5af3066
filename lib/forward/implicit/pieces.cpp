#include "forward/implicit/pieces.hpp"

#include "mesh/equal_voxels.hpp"

namespace headfield::forward::implicit {
namespace {

/// Air in a cut cell conducts this share of what the cell's tissue does. Otherwise a node that a sliver of scalp alone
/// supports would leave the matrix all but singular.
constexpr double air_share = 1e-3;

const LabelVolume& labels_of(const HeadModel& head) {
    if (!head.volume) refuse("the method implicit takes a label volume, or the grid from segment2mesh --implicit.");
    return *head.volume;
}

}  // namespace

Pieces::Pieces(const HeadModel& head, const MeshAnatomy& anatomy)
    : head_{&head},
      mesh_{&*head.mesh},
      around_{&anatomy.node_cells()},
      cutter_{labels_of(head)},
      tensors_{head},
      volume_{voxel_edges(head, "implicit").determinant()} {
    for (int q = 0; q < 27; ++q) gradients_[q] = element_point(*mesh_, 0, piece_point(q)).gradients;
}

std::vector<Pieces::Piece> Pieces::operator[](Index cell) const {
    const auto cut = cutter_(cell_map(*mesh_, cell));
    std::vector<Piece> pieces;
    if (cut.size() == 1 && cut.front().label == mesh_->labels[cell]) return pieces;
    for (const CellPiece& piece : cut) pieces.push_back({piece, conductivity(cell, piece.label)});
    return pieces;
}

/// A piece of another tissue than its cell's takes the tensor of the nearest cell of that tissue.
Mat3 Pieces::conductivity(Index cell, Label label) const {
    if (label == mesh_->labels[cell]) return tensors_[cell];
    if (label == 0) return air_share * tensors_.scalar(cell) * Mat3::Identity();
    std::pair<std::ptrdiff_t, Index> nearest{0, no_cell};
    for (int k = 0; k < 8 && tensors_.has_any(); ++k) {
        for (const Index other : (*around_)[mesh_->cell(cell)[k]]) {
            if (mesh_->labels[other] != label) continue;
            const auto is_shared = [&](Index node) { return std::ranges::count(mesh_->cell(cell), node) > 0; };
            nearest = std::max(nearest, {std::ranges::count_if(mesh_->cell(other), is_shared), other});
        }
    }
    if (nearest.second != no_cell) return tensors_[nearest.second];
    return tissue_of(head_->tissues, label).conductivity * Mat3::Identity();
}

Pieces::Gradients Pieces::gradient_integrals(const CellPiece& piece) const {
    Gradients sum = Gradients::Zero();
    for (int q = 0; q < 27; ++q) sum += piece.weights[q] * gradients_[q];
    return volume_ * sum;
}

}  // namespace headfield::forward::implicit
