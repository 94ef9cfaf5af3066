#include "forward/implicit/implicit.hpp"

#include "core/progress.hpp"
#include "core/run_record.hpp"
#include "forward/cg/cg.hpp"
#include "forward/cg/magnetic_loads.hpp"
#include "forward/cg/nodal_flow.hpp"
#include "forward/cg/transfer_job.hpp"
#include "forward/implicit/pieces.hpp"
#include "forward/interpolated_family.hpp"

namespace headfield::forward {
namespace implicit {
namespace {

using Square = Eigen::Matrix<double, 8, 8>;
using Piece = Pieces::Piece;

/// The matrix of whole cells, with each cut cell's other pieces put right.
solve::SparseMatrix stiffness_matrix(const HeadModel& head) {
    const MeshAnatomy anatomy{head};
    const Pieces pieces{head, anatomy};
    auto matrix = cg::stiffness_matrix(head, cg::Space{head, 1});
    Index cut = 0;
    Index crossed_twice = 0;
    const auto change_in = [&](Index cell, const std::vector<Piece>& own) {
        const Mat3 whole = pieces.tensors()[cell];
        Square change = Square::Zero();
        for (int q = 0; q < 27; ++q) {
            Mat3 sigma = Mat3::Zero();
            for (const Piece& piece : own) sigma += piece.weights[q] * (piece.sigma - whole);
            change += pieces.gradients(q).transpose().lazyProduct((sigma * pieces.gradients(q)).eval());
        }
        return std::pair{Square{pieces.cell_volume() / 2 * (change + change.transpose())}, own.size()};
    };
    pieces.for_each_cut(change_in, [&](Index cell, const std::pair<Square, std::size_t>& change) {
        const auto nodes = head.mesh->cell(cell);
        const auto columns = matrix.columns.begin();
        for (int i = 0; i < 8; ++i) {
            for (int j = 0; j < 8; ++j) {
                const auto entry = std::lower_bound(columns + matrix.starts[nodes[i]],
                                                    columns + matrix.starts[nodes[i] + 1], nodes[j]);
                matrix.values[entry - columns] += change.first(i, j);
            }
        }
        ++cut;
        crossed_twice += change.second > 2 ? 1 : 0;
    });
    note("interfaces cut {} cells, {} of them into three pieces or more", cut, crossed_twice);
    return matrix;
}

/// Whole cells have their integrals on their interfaces, and each piece adds its difference at its centroid. A cell
/// that holds air counts as empty instead, since it may reach up to a coil.
cg::MagneticLoads magnetic_loads(const HeadModel& head, const MeshAnatomy& anatomy) {
    const Pieces pieces{head, anatomy};
    HeadModel whole{head.tissues, head.mesh};
    std::erase_if(whole.tissues, [](const Tissue& tissue) { return tissue.label == 0; });
    cg::MagneticLoads::Quadrature rule{8};
    const auto kept = [](Index, const std::vector<Piece>& own) { return own; };
    pieces.for_each_cut(kept, [&](Index cell, const std::vector<Piece>& own) {
        const bool has_air = std::ranges::count(own, 0, &Piece::label) > 0;
        if (has_air) whole.mesh->labels[cell] = 0;
        for (const Piece& piece : own) {
            if (piece.label == whole.mesh->labels[cell] || !(piece.weights.sum() > 1e-9)) continue;
            Vec3 centroid = Vec3::Zero();
            for (int q = 0; q < 27; ++q) centroid += piece.weights[q] / piece.weights.sum() * piece_point(q);
            rule.positions.emplace_back((cell_map(*head.mesh, cell) * centroid).cast<float>());
            const Mat3 sigma = has_air ? piece.sigma : Mat3{piece.sigma - pieces.tensors()[cell]};
            const Pieces::Gradients currents = -sigma * pieces.gradient_integrals(piece);
            for (int k = 0; k < 8; ++k) {
                rule.nodes.push_back(head.mesh->cell(cell)[k]);
                rule.weights.emplace_back(currents.col(k).cast<float>());
            }
        }
    });
    for (std::size_t a = 0; a < head.anisotropy.cells.size(); ++a) {
        if (whole.mesh->labels[head.anisotropy.cells[a]] == 0) continue;
        whole.anisotropy.cells.push_back(head.anisotropy.cells[a]);
        whole.anisotropy.tensors.push_back(head.anisotropy.tensors[a]);
    }
    return {whole, cg::Space{whole, 1}, interface_faces(*whole.mesh), std::move(rule)};
}

class CutFlow : public cg::NodalFlow {
public:
    CutFlow(const System& system, const std::string& source_model)
        : NodalFlow{system, source_model}, mesh_{&*system.head.mesh}, pieces_{system.head, NodalFlow::anatomy()} {}

    /// A cut cell has the mean current density of its pieces.
    Sample at(Index cell, const std::vector<float>& solution) const override {
        Sample sample = NodalFlow::at(cell, solution);
        const auto own = pieces_[cell];
        if (own.empty()) return sample;
        Eigen::Matrix<double, 8, 1> values;
        for (int k = 0; k < 8; ++k) values[k] = solution[mesh_->cell(cell)[k]];
        sample.current_density.setZero();
        for (const Piece& piece : own)
            sample.current_density -=
                piece.sigma * (pieces_.gradient_integrals(piece) * values) / pieces_.cell_volume();
        return sample;
    }

private:
    const VolumeMesh* mesh_;
    Pieces pieces_;
};

System assemble(HeadModel head, int order) {
    require_first_order("implicit", order);
    const Progress progress{"assembling"};
    auto matrix = stiffness_matrix(head);
    require_one_piece(matrix);
    return {"implicit", std::move(head), std::move(matrix)};
}

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    require_point_electrodes(system, options);
    return cg::prepare_nodal_transfer(system, sensors, options, magnetic_loads);
}

}  // namespace
}  // namespace implicit

Method implicit_method() {
    return {"implicit",
            {"harmonic", "venant", "partial-integration"},
            implicit::assemble,
            implicit::prepare_transfer,
            cg_method().make_model,
            make_interpolated_family,
            nullptr,
            make_flow_elements<implicit::CutFlow>};
}

}  // namespace headfield::forward
