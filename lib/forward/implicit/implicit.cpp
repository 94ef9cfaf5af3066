#include "forward/implicit/implicit.hpp"

#include "core/parallel.hpp"
#include "core/progress.hpp"

#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/point_job.hpp"
#include "forward/finer_systems.hpp"
#include "forward/flow_elements.hpp"
#include "forward/implicit/discs.hpp"
#include "forward/implicit/elements.hpp"
#include "forward/interpolated_family.hpp"

namespace headfield::forward {
namespace implicit {
namespace {

void require_fit(const Elements& elements, const solve::SparseMatrix& matrix) {
    if (matrix.rows() != elements.size()) refuse("the matrix does not fit the grid. Run stiffness-assemble again.");
}

/// An integral of the current, from the unknowns of one tissue in a cell.
struct PointCurrent {
    Label label;
    Vec3 position;
    Gradients weights;
};

/// Each piece's current at its centroid, and that of the contacts at theirs. Without these MEG is of first order only.
std::vector<PointCurrent> currents_in(const Elements& elements, Index cell) {
    const CellCut cut = elements.cut(cell);
    std::vector<PointCurrent> currents;
    const auto contacts = elements.contacts(cell, cut);
    Vec3 middle = Vec3::Zero();
    double conductance = 0;
    for (const Contact& contact : contacts) {
        middle += contact.conductance * contact.position;
        conductance += contact.conductance;
    }
    const auto add = [&](Label label, const Gradients& weights) {
        const auto same = std::ranges::find(currents, label, &PointCurrent::label);
        if (same == currents.end()) {
            currents.push_back({label, middle / conductance, weights});
        } else {
            same->weights += weights;
        }
    };
    for (const Contact& contact : contacts) {
        add(contact.bone, contact.moment * contact.jump.col(0).transpose());
        add(contact.other, contact.moment * contact.jump.col(1).transpose());
    }
    for (const CellPiece& piece : cut.pieces) {
        if (!(piece.weights.sum() > 1e-9)) continue;
        Vec3 centroid = Vec3::Zero();
        for (int q = 0; q < 27; ++q) centroid += piece.weights[q] / piece.weights.sum() * piece_point(q);
        currents.push_back({piece.label, cell_map(elements.mesh(), cell) * centroid,
                            -elements.conductivity(cell, piece.label) * elements.gradient_integrals(piece)});
    }
    return currents;
}

/// Whole cells have their integrals on the faces around them.
fem::MagneticLoads magnetic_loads(const HeadModel& head, const Elements& elements) {
    const VolumeMesh& mesh = *head.mesh;
    HeadModel whole{head.tissues, VolumeMesh{CellShape::hexahedron, Points(elements.size()), {}, {}}};
    std::vector<Index> cut_cells;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (elements.is_cut(cell)) {
            cut_cells.push_back(cell);
            continue;
        }
        if (const Mat3* tensor = find_tensor(head.anisotropy, cell)) {
            whole.anisotropy.cells.push_back(whole.mesh->cell_count());
            whole.anisotropy.tensors.push_back(*tensor);
        }
        const Corners unknowns = elements.unknowns(cell, mesh.labels[cell]);
        for (int k = 0; k < 8; ++k) whole.mesh->nodes[unknowns[k]] = mesh.nodes[mesh.cell(cell)[k]];
        whole.mesh->cells.insert(whole.mesh->cells.end(), unknowns.begin(), unknowns.end());
        whole.mesh->labels.push_back(mesh.labels[cell]);
    }

    fem::MagneticLoads::Quadrature rule{8};
    constexpr std::ptrdiff_t step = 65536;
    for (std::ptrdiff_t first = 0; first < std::ssize(cut_cells); first += step) {
        std::vector<std::vector<PointCurrent>> currents(std::min(step, std::ssize(cut_cells) - first));
        parallel_for(std::ssize(currents), 1024,
                     [&](std::ptrdiff_t k) { currents[k] = currents_in(elements, cut_cells[first + k]); });
        for (std::ptrdiff_t c = 0; c < std::ssize(currents); ++c) {
            for (const auto& [label, position, weights] : currents[c]) {
                rule.positions.emplace_back(position.cast<float>());
                for (const Index unknown : elements.unknowns(cut_cells[first + c], label))
                    rule.nodes.push_back(unknown);
                for (int k = 0; k < 8; ++k) rule.weights.emplace_back(weights.col(k).cast<float>());
            }
        }
    }
    return {whole, fem::Space{whole, 1}, interface_faces(*whole.mesh), std::move(rule)};
}

/// The source models read the nodes' first unknowns only.
std::vector<Index> kept_nodes(const VolumeMesh& mesh, const MeshAnatomy& anatomy, Keep keep) {
    const auto& intracranial = anatomy.intracranial_cells();
    std::vector<Index> kept;
    for (Index node = 0; node < mesh.node_count(); ++node) {
        const auto is_inner = [&](Index cell) { return intracranial[cell] != 0; };
        if (keep == Keep::all || std::ranges::any_of(anatomy.node_cells()[node], is_inner)) kept.push_back(node);
    }
    return kept;
}

fem::SensorLoads loads_of(const HeadModel& head, const Elements& elements, const MeshAnatomy& anatomy,
                          const SensorSet& set) {
    fem::SensorLoads loads;
    for (const Sensor& sensor : set.sensors) {
        const bool is_meg = sensor.channel.type == SensorType::meg;
        loads.shares.push_back(is_meg ? fem::Shares{} : elements.shares_at(sensor.position));
        if (is_meg && !loads.magnetic) loads.magnetic = magnetic_loads(head, elements);
    }
    for (const Face& face : anatomy.interfaces()) {
        if (face.outside != no_cell) continue;
        for (const Index unknown : elements.unknowns(face.inside, head.mesh->labels[face.inside]))
            loads.outer.push_back(unknown);
    }
    return loads;
}

class CutFlow : public FlowElements {
public:
    CutFlow(const System& system, const std::string& source_model)
        : matrix_{&system.matrix},
          dipoles_{system.head, 1, source_model, {}},
          elements_{system.head, dipoles_.anatomy()} {
        require_fit(elements_, system.matrix);
    }

    const MeshAnatomy& anatomy() const override { return dipoles_.anatomy(); }
    SourceLoad dipole(const Vec3& position) const override { return dipoles_(position).electric; }
    Shares electrode(const Sensor& sensor) const override { return elements_.shares_at(sensor.position); }
    std::vector<float> solve(const Shares& load) const override { return solve_once(*matrix_, std::nullopt, load); }

    /// A cut cell has the values of its own tissue. The scalp's current in a cell of skull would look like a leak.
    Sample at(Index cell, const std::vector<float>& solution) const override {
        const Label label = elements_.mesh().labels[cell];
        const Corners unknowns = elements_.unknowns(cell, label);
        Eigen::Matrix<double, 8, 1> values;
        for (int k = 0; k < 8; ++k) values[k] = solution[unknowns[k]];
        Vec3 integral = Vec3::Zero();
        double volume = 0;
        for (const CellPiece& piece : elements_.cut(cell).pieces) {
            if (piece.label != label) continue;
            integral += elements_.gradient_integrals(piece) * values;
            volume += piece.weights.sum() * elements_.cell_volume();
        }
        if (volume > 0) integral /= volume;
        return {values.mean(), -elements_.conductivity(cell, label) * integral};
    }

private:
    const solve::SparseMatrix* matrix_;
    fem::DipoleLoads dipoles_;
    Elements elements_;
};

System assemble(HeadModel head, int order) {
    require_first_order("implicit", order);
    const Progress progress{"assembling"};
    const MeshAnatomy anatomy{head};
    auto matrix = stiffness_matrix(Elements{head, anatomy}, anatomy);
    require_one_piece(matrix);
    return {"implicit", std::move(head), std::move(matrix)};
}

FinerSystem finer_grid(const System& system, const Points& /*focus*/) {
    require_memory_to_halve(system);
    HeadModel fine = halve_grid(system.head);
    if (!system.head.anisotropy.cells.empty()) {
        const MeshAnatomy anatomy{system.head};
        const Elements elements{system.head, anatomy};
        for (Index cell = 0; cell < fine.mesh->cell_count(); ++cell) {
            const Label label = fine.mesh->labels[cell];
            const auto parent = anatomy.locator().find(cell_centre(*fine.mesh, cell));
            if (!parent) continue;
            const Mat3 tensor = elements.conductivity(*parent, label);
            if (tensor == tissue_of(fine.tissues, label).conductivity * Mat3::Identity()) continue;
            fine.anisotropy.cells.push_back(cell);
            fine.anisotropy.tensors.push_back(tensor);
        }
    }
    return {assemble(std::move(fine), 1), "a grid of half the step"};
}

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    const MeshAnatomy anatomy{system.head};
    const Elements elements{system.head, anatomy};
    require_fit(elements, system.matrix);
    auto job = std::make_unique<fem::PointJob>(
        system.matrix, sensors.sensors, loads_of(system.head, elements, anatomy, sensors),
        kept_nodes(*system.head.mesh, anatomy, options.keep), options.tolerance, "unknowns");
    job->cover_with(discs_on_scalp(elements, anatomy, options.electrodes), options.electrodes);
    return job;
}

}  // namespace
}  // namespace implicit

Method implicit_method() {
    const auto footprint = [](const SystemSize& size) {
        constexpr double unknowns_per_node = 1.15;
        constexpr double entries_per_row = 25;
        constexpr double seconds_per_unknown = 500e-9;
        return sparse_footprint(unknowns_per_node * size.nodes, entries_per_row, seconds_per_unknown);
    };
    return {.name = "implicit",
            .source_models = {"harmonic", "venant", "partial-integration"},
            .assemble = implicit::assemble,
            .prepare_transfer = implicit::prepare_transfer,
            .make_model = fem::make_nodal_model,
            .make_family = make_interpolated_family,
            .finer_system = implicit::finer_grid,
            .make_flow = make_flow_elements<implicit::CutFlow>,
            .geometry = Geometry::labels,
            .has_discs = true,
            .footprint = footprint};
}

}  // namespace headfield::forward
