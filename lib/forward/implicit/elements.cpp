#include "forward/implicit/elements.hpp"

#include <bitset>

#include "core/parallel.hpp"
#include "mesh/elements/equal_voxels.hpp"

namespace headfield::forward::implicit {
namespace {

const LabelVolume& labels_of(const HeadModel& head) {
    if (!head.volume) refuse(Problem::no_labels, "the method implicit takes a label volume");
    return *head.volume;
}

/// The contact across a surface of the skull conducts as one over this many cells of its bone would.
constexpr double contact_stiffness = 6;

/// What some cells hold: a bit for each Side, and these.
using Contents = std::bitset<side_count + 2>;
constexpr int skull_surface = side_count;
constexpr int opening = side_count + 1;  ///< where inner and outer tissues meet

}  // namespace

Elements::Elements(const HeadModel& head, const MeshAnatomy& anatomy)
    : head_{&head},
      mesh_{&*head.mesh},
      anatomy_{&anatomy},
      cutter_{labels_of(head), head.levels},
      tensors_{head},
      volume_{voxel_edges(head, "implicit").determinant()},
      sides_(std::numeric_limits<Label>::max() + 1, Side::outer),
      is_cut_(mesh_->cell_count()) {
    for (int q = 0; q < 27; ++q) gradients_[q] = element_point(*mesh_, 0, piece_point(q)).gradients;
    for (const Tissue& tissue : head.tissues) {
        if (is_brain(tissue.role) || tissue.role == Role::csf) sides_[tissue.label] = Side::inner;
        if (tissue.role == Role::skull) sides_[tissue.label] = Side::skull;
    }
    number_unknowns();
}

/// A node has an unknown for each Side that a surface of the skull sets apart in its cells.
void Elements::number_unknowns() {
    std::vector<Contents> contents(mesh_->cell_count());
    parallel_for(mesh_->cell_count(), 4096, [&](std::ptrdiff_t cell) {
        const auto [pieces, crossings] = cutter_(cell_map(*mesh_, static_cast<Index>(cell)));
        is_cut_[cell] = pieces.size() > 1 || pieces.front().label != mesh_->labels[cell] ? 1 : 0;
        contents[cell].set(static_cast<int>(side_of(mesh_->labels[cell])));
        for (const CellPiece& piece : pieces) {
            if (piece.label != 0) contents[cell].set(static_cast<int>(side_of(piece.label)));
        }
        for (const auto& crossing : crossings) {
            const Side from = side_of(crossing.from);
            const Side to = side_of(crossing.to);
            if (crossing.from == 0 || crossing.to == 0 || from == to) continue;
            contents[cell].set(from == Side::skull || to == Side::skull ? skull_surface : opening);
        }
    });
    size_ = mesh_->node_count();
    numbers_.resize(size_);
    for (Index node = 0; node < mesh_->node_count(); ++node) {
        Contents around;
        for (const Index cell : anatomy_->node_cells()[node]) around |= contents[cell];
        numbers_[node].fill(node);
        if (!around[skull_surface]) continue;
        if (around[0] && around[1] && !around[opening]) numbers_[node][1] = size_++;
        numbers_[node][2] = size_++;
    }
}

Corners Elements::unknowns(Index cell, Label label) const {
    Corners found{};
    for (int k = 0; k < 8; ++k) found[k] = numbers_[mesh_->cell(cell)[k]][static_cast<int>(side_of(label))];
    return found;
}

Mat3 Elements::conductivity(Index cell, Label label) const {
    if (label == mesh_->labels[cell]) return tensors_[cell];
    std::pair<std::ptrdiff_t, Index> nearest{0, no_cell};
    for (int k = 0; k < 8 && tensors_.has_any(); ++k) {
        for (const Index other : anatomy_->node_cells()[mesh_->cell(cell)[k]]) {
            if (mesh_->labels[other] != label) continue;
            const auto is_shared = [&](Index node) { return std::ranges::count(mesh_->cell(cell), node) > 0; };
            nearest = std::max(nearest, {std::ranges::count_if(mesh_->cell(other), is_shared), other});
        }
    }
    if (nearest.second != no_cell) return tensors_[nearest.second];
    return tissue_of(head_->tissues, label).conductivity * Mat3::Identity();
}

CellCut Elements::cut(Index cell) const {
    CellCut cut = cutter_(cell_map(*mesh_, cell));
    std::erase_if(cut.pieces, [](const CellPiece& piece) { return piece.label == 0; });
    std::erase_if(cut.crossings, [](const auto& crossing) { return crossing.from == 0 || crossing.to == 0; });
    return cut;
}

std::vector<Contact> Elements::contacts(Index cell, const CellCut& cut) const {
    std::vector<Contact> found;
    std::pair<Label, Mat3> bone{0, Mat3::Zero()};
    for (auto [local, from, to, area] : cut.crossings) {
        if (side_of(to) == Side::skull) {
            std::swap(from, to);
            area = -area;
        }
        if (side_of(from) != Side::skull || side_of(to) == Side::skull) continue;
        if (bone.first != from) bone = {from, conductivity(cell, from)};
        // The contact's own resistance would add to the skull's. With half of the jump that it causes taken off, it
        // adds little but at slivers, which unlike in Nitsche's method cannot make the matrix indefinite.
        const Vec3 across = bone.second * area.normalized();
        const double per_area = contact_stiffness * across.dot(area.normalized()) / std::cbrt(volume_);
        const Eigen::Matrix<double, 8, 1> values{shape_values(CellShape::hexahedron, local).data()};
        const ElementPoint point = element_point(*mesh_, cell, local);
        Eigen::Matrix<double, 8, 2> jump;
        jump << values - point.gradients.transpose() * across / (2 * per_area), -values;
        found.push_back({from, to, point.position, jump, per_area * area.norm(), area.norm() / 2 * across});
    }
    return found;
}

Gradients Elements::gradient_integrals(const CellPiece& piece) const {
    Gradients sum = Gradients::Zero();
    for (int q = 0; q < 27; ++q) sum += piece.weights[q] * gradients_[q];
    return volume_ * sum;
}

std::vector<std::pair<Index, float>> Elements::shares_at(const Vec3& point) const {
    const auto cell = anatomy_->locator().find(point);
    // The scalp may leave the grid where it fills too little of a cell.
    const auto found = cell ? cell : anatomy_->locator().find(anatomy_->scalp_point(point).position);
    if (!found) fail("no cell lies at {}.", describe(point));
    const auto pieces = cut(*found).pieces;
    const Label there = cutter_.label_at(point);
    const bool has_piece = std::ranges::count(pieces, there, &CellPiece::label) > 0;
    const Corners own = unknowns(*found, has_piece ? there : mesh_->labels[*found]);
    const auto values = shape_values(CellShape::hexahedron, cell_map(*mesh_, *found).inverse() * point);
    std::vector<std::pair<Index, float>> shares(8);
    for (int k = 0; k < 8; ++k) shares[k] = {own[k], values[k]};
    return shares;
}

}  // namespace headfield::forward::implicit
