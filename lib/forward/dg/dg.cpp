#include "forward/dg/dg.hpp"

#include <numeric>

#include "core/progress.hpp"
#include "forward/dg/imposed_field.hpp"
#include "forward/dg/transfer_job.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/free_dipole.hpp"
#include "forward/fem/model.hpp"
#include "forward/finer_systems.hpp"
#include "forward/flow_elements.hpp"
#include "forward/interpolated_family.hpp"

namespace headfield::forward {
namespace dg {
namespace {

/// Subtraction. With u = u_inf + u_c, and a(., .) as in matrix.hpp, for every test function v:
///     a(u_c, v) = -((sigma - sigma_inf) grad u_inf, grad v) + <{(sigma - sigma_inf) grad u_inf . n}, [v]>_faces
///                 - <sigma_inf grad u_inf . n, v>_scalp
SourceLoad subtracted(const HeadModel& head, const MeshAnatomy& anatomy, Index own, const Vec3& position) {
    const VolumeMesh& mesh = *head.mesh;
    const fem::CellTensors tensors{head};
    const fem::FreeDipole dipole{fem::clear_of_faces(mesh, own, position), tensors[own]};
    const ImposedField field{head, dipole.sigma(), tensors.scalar(own)};
    SourceLoad load;
    Points weights;
    const auto append = [&](Index unknown) {
        load.nodes.push_back(unknown);
        weights.emplace_back(Vec3::Zero());
    };
    const auto at_cell = [&](Index cell) {
        for (int k = 0; k < mesh.corners(); ++k) append(cell * mesh.corners() + k);
        const auto sums = std::span{weights}.last(mesh.corners());
        const Mat3 remainder = field.remainder(cell);
        integrate_cell(mesh, cell, dipole.position(), [&](const ElementPoint& at, const auto&, double volume) {
            const Mat3 flow = volume * dipole.at(at.position).gradients().transpose() * remainder;
            for (int k = 0; k < mesh.corners(); ++k) sums[k] -= flow * at.gradients.col(k);
        });
    };
    const auto at_face = [&](const Face& face) {
        const auto nodes = std::span{face.nodes}.first(face.corners());
        const std::size_t sides = face.outside == no_cell ? 1 : 2;
        for (std::size_t side = 0; side < sides; ++side) {
            for (const Index node : nodes) append(unknown_at(mesh, side == 0 ? face.inside : face.outside, node));
        }
        const auto sums = std::span{weights}.last(sides * nodes.size());
        integrate_face(mesh, nodes, dipole.position(), [&](const FacePoint& at) {
            const auto free = dipole.at(at.position);
            const auto ways = field.weights(face, at.area);
            for (std::size_t side = 0; side < sides; ++side) {
                const Vec3 flux = free.slopes_along(ways[side]);
                for (std::size_t k = 0; k < nodes.size(); ++k) sums[side * nodes.size() + k] += at.values[k] * flux;
            }
        });
    };
    field.for_each_part(anatomy, at_cell, at_face);

    // What quadrature leaves of the net current is taken out at the dipole.
    const Vec3 net = std::accumulate(weights.begin(), weights.end(), Vec3::Zero().eval());
    for (int k = 0; k < mesh.corners(); ++k) {
        append(own * mesh.corners() + k);
        weights.back() = -net / mesh.corners();
    }
    load.weights = Eigen::Matrix3Xd::Map(weights.front().data(), 3, std::ssize(weights));
    return load;
}

/// The source models of continuous elements, moved to the cells' own unknowns.
class CellDipoles : public Dipoles {
public:
    CellDipoles(const HeadModel& head, const std::string& source_model, const std::vector<Sensor>& sensors)
        : head_{&head}, source_model_{&find_source_model(source_model)}, continuous_{head, 1, source_model, sensors} {}

    const MeshAnatomy& anatomy() const override { return continuous_.anatomy(); }
    Index unknown_count() const override { return static_cast<Index>(head_->mesh->cells.size()); }
    bool is_near_contact(const Vec3& position) const override { return continuous_.is_near_contact(position); }

    std::optional<std::ptrdiff_t> most_loads() const override {
        return source_model_->subtracts ? 24 : source_model_->span == SourceModel::Span::patch ? 8192 : 65536;
    }

    DipoleLoad operator()(const Vec3& position) const override {
        const fem::SourceSite site = continuous_.site_at(position);
        DipoleLoad load = continuous_(position);
        if (source_model_->subtracts) {
            load.electric = subtracted(*head_, anatomy(), site.cell, position);
            return load;
        }
        load.electric = shared_out(site, load.electric);
        if (load.magnetic) load.magnetic = shared_out(site, *load.magnetic);
        return load;
    }

private:
    /// A node stands for the mean of its values in the dipole's tissue, or for partial integration in its cell alone.
    SourceLoad shared_out(const fem::SourceSite& site, const SourceLoad& at_nodes) const {
        const bool is_local = source_model_->span == SourceModel::Span::cell;
        SourceLoad load;
        Points weights;
        for (Eigen::Index k = 0; k < at_nodes.weights.cols(); ++k) {
            for (const Index cell : site.around[at_nodes.nodes[k]]) {
                if (is_local ? cell == site.cell : site.same_tissue(cell))
                    load.nodes.push_back(unknown_at(site.mesh(), cell, at_nodes.nodes[k]));
            }
            const auto count = static_cast<double>(load.nodes.size() - weights.size());
            weights.resize(load.nodes.size(), at_nodes.weights.col(k) / count);
        }
        load.weights = Eigen::Matrix3Xd::Map(weights.front().data(), 3, std::ssize(weights));
        return load;
    }

    const HeadModel* head_;
    const SourceModel* source_model_;
    fem::DipoleLoads continuous_;
};

class CellFlow : public FlowElements {
public:
    CellFlow(const System& system, const std::string& source_model)
        : head_{&system.head}, tensors_{system.head}, dipoles_{system.head, source_model, {}} {}

    const MeshAnatomy& anatomy() const override { return dipoles_.anatomy(); }
    SourceLoad dipole(const Vec3& position) const override { return dipoles_(position).electric; }
    Shares electrode(const Sensor& sensor) const override { return contact_shares(*head_, anatomy(), sensor); }

    std::vector<float> solve(const Shares& load) const override {
        const solve::CellMatrix matrix = penalty_matrix(*head_, anatomy());
        std::vector<float> solution;
        solve::CellSolver{matrix}.solve(
            1,
            [&](int, std::span<solve::NarrowLanes> loads) {
                for (const auto& [unknown, current] : load) loads[unknown][0] += current;
            },
            [&](int, std::span<const solve::NarrowLanes> found) {
                for (const auto& lanes : found) solution.push_back(lanes[0]);
            },
            {tolerance});
        return solution;
    }

    /// The current that is conserved: that of the gradient, and the share of the jumps on the faces.
    Sample at(Index cell, const std::vector<float>& solution) const override {
        const VolumeMesh& mesh = *head_->mesh;
        const ElementPoint centre = element_point(mesh, cell, reference_centre(mesh.shape));
        Sample sample{0, Vec3::Zero()};
        for (int k = 0; k < mesh.corners(); ++k) {
            const double value = solution[cell * mesh.corners() + k];
            sample.potential += value / mesh.corners();
            sample.current_density -= value * centre.gradients.col(k);
        }
        for (int side = 0; side < faces_per_cell(mesh); ++side) {
            const Face face = cell_face(mesh, anatomy().node_cells(), cell, side);
            if (face.outside == no_cell) continue;
            const auto x = [&](int k) { return mesh.nodes[face.nodes[k % face.corners()]]; };
            const Vec3 area = (x(2) - x(0)).cross(x(3) - x(1)) / 2;
            double jump = 0;
            for (const Index node : std::span{face.nodes}.first(face.corners()))
                jump += solution[unknown_at(mesh, cell, node)] - solution[unknown_at(mesh, face.outside, node)];
            const double weight = side_weight(tensors_[cell], tensors_[face.outside], area);
            sample.current_density += weight * jump / (face.corners() * cell_volume(mesh, cell)) * area;
        }
        return {sample.potential, tensors_[cell] * sample.current_density};
    }

private:
    const HeadModel* head_;
    fem::CellTensors tensors_;
    CellDipoles dipoles_;
};

System assemble(HeadModel head, int order) {
    require_first_order("dg", order);
    head.bulges = {};
    const Progress progress{"checking the cells"};
    penalty_matrix(head, MeshAnatomy{head});
    return {"dg", std::move(head)};
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& source_model) {
    return make_sparse_model(
        std::move(system.head), std::move(transfer), [&](const HeadModel& head, const Transfer& own) {
            if (find_source_model(source_model).needs_all_unknowns() && own.unknowns.size() != head.mesh->cells.size())
                refuse(Problem::transfer_lacks_unknowns,
                       "keeps only the cells in the skull, and subtraction needs all.");
            return std::make_unique<CellDipoles>(head, source_model, own.sensors.sensors);
        });
}

}  // namespace
}  // namespace dg

Method dg_method() {
    const auto footprint = [](const SystemSize& size) {
        constexpr double shared_bytes_per_unknown = 12;
        constexpr double bytes_per_tetrahedron = 420;
        constexpr double bytes_per_hexahedron = 30;  // since equal voxels share their blocks
        constexpr double vector_bytes_per_unknown = 140;
        constexpr double vector_bytes_per_node = 200;  // on the continuous levels
        constexpr double seconds_per_unknown = 600e-9;
        const double unknowns = size.cells * size.corners;
        const double matrix_bytes = shared_bytes_per_unknown * unknowns +
                                    (size.corners == 4 ? bytes_per_tetrahedron : bytes_per_hexahedron) * size.cells;
        return Footprint{.unknowns = unknowns,
                         .entries = neighbours_of_node(size) * size.nodes,
                         .kept = share_in_skull * unknowns,
                         .assembly_bytes = matrix_bytes,
                         .shared_bytes = matrix_bytes,
                         .thread_bytes = vector_bytes_per_unknown * unknowns + vector_bytes_per_node * size.nodes,
                         .channel_seconds = seconds_per_unknown * unknowns,
                         .batch = solve::narrow_lane_count};
    };
    return {.name = "dg",
            .source_models = {"harmonic", "partial-integration", "subtraction"},
            .assemble = dg::assemble,
            .prepare_transfer = dg::prepare_transfer,
            .make_model = dg::make_model,
            .make_family = make_interpolated_family,
            .finer_system = finer_cells,
            .make_flow = make_flow_elements<dg::CellFlow>,
            .geometry = Geometry::cells,
            .has_discs = true,
            .footprint = footprint};
}

}  // namespace headfield::forward
