#include "forward/cg/cg.hpp"

#include <algorithm>

#include "core/progress.hpp"
#include "forward/cg/assembly.hpp"
#include "forward/cg/magnetic_loads.hpp"
#include "forward/cg/source_models.hpp"
#include "forward/cg/transfer_job.hpp"
#include "mesh/element.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward {
namespace cg {
namespace {

using SourceModel = SourceLoad (*)(const SourceSite&);
constexpr std::array<std::pair<const char*, SourceModel>, 3> source_models{
    {{"harmonic", harmonic}, {"venant", venant}, {"partial-integration", partial_integration}}};

/// The mean over a cell's edges.
double edge_length(const VolumeMesh& mesh, Index cell) {
    if (mesh.shape == CellShape::hexahedron) return std::cbrt(cell_volume(mesh, cell));
    const auto nodes = mesh.cell(cell);
    double sum = 0;
    for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < a; ++b) sum += (mesh.nodes[nodes[a]] - mesh.nodes[nodes[b]]).norm();
    }
    return sum / 6;
}

class Model : public ForwardModel {
public:
    Model(HeadModel head, Transfer transfer, SourceModel source_model)
        : head_{std::move(head)},
          anatomy_{head_},
          transfer_{std::move(transfer)},
          channels_{channels_of(transfer_.sensors)},
          source_model_{source_model},
          columns_(head_.mesh->nodes.size(), -1) {
        for (Index k = 0; k < std::ssize(transfer_.unknowns); ++k) {
            const Index node = transfer_.unknowns[k];
            if (node < 0 || node >= std::ssize(columns_)) refuse("names nodes that the mesh lacks. Make it again.");
            columns_[node] = k;
        }
        for (const auto& sensor : transfer_.sensors.sensors) {
            if (!is_contact(sensor.channel.type)) continue;
            const auto cell = anatomy_.locator().find(sensor.position);
            if (cell) contacts_.emplace_back(sensor.position, 2 * edge_length(*head_.mesh, *cell));
        }
    }

    const Channels& channels() const override { return channels_; }
    const Anatomy& anatomy() const override { return anatomy_; }

    bool is_near_contact(const Vec3& position) const override {
        return std::any_of(contacts_.begin(), contacts_.end(),
                           [&](const auto& contact) { return (contact.first - position).norm() < contact.second; });
    }

private:
    Gain unreferenced_gain(const Vec3& position) const override {
        const auto cell = anatomy_.locator().find(position);
        const auto& intracranial = anatomy_.intracranial_cells();
        if (!cell || intracranial[*cell] == 0) refuse("a source at {} is outside the brain.", describe(position));
        SourceSite site{head_, anatomy_.node_cells(), intracranial, *cell, position};
        Gain gain = row_gradients(site);
        site.magnetic = true;
        const auto is_magnetic = [](const Channel& channel) { return channel.type == SensorType::meg; };
        const bool own_load = find_tensor(head_.anisotropy, *cell) != nullptr &&
                              std::any_of(channels_.begin(), channels_.end(), is_magnetic);
        const Gain magnetic = own_load ? row_gradients(site) : Gain{};
        for (Eigen::Index c = 0; c < gain.rows(); ++c) {
            if (!is_magnetic(channels_[c])) continue;
            if (own_load) gain.row(c) = magnetic.row(c);
            gain.row(c) += primary_field(transfer_.sensors.sensors[c].coil, position).transpose();
        }
        return gain;
    }

    Gain row_gradients(const SourceSite& site) const {
        const auto [nodes, weights] = source_model_(site);
        Gain gain = Gain::Zero(std::ssize(channels_), 3);
        Eigen::VectorXd values{gain.rows()};
        for (Eigen::Index k = 0; k < weights.cols(); ++k) {
            const Index column = columns_[nodes[k]];
            if (column < 0)
                fail("the transfer matrix lacks nodes near {}. Make it with --keep all.", describe(site.position));
            values = transfer_.values.col(column).cast<double>();
            for (int axis = 0; axis < 3; ++axis) gain.col(axis) += weights(axis, k) * values;
        }
        return gain;
    }

    HeadModel head_;
    MeshAnatomy anatomy_;
    Transfer transfer_;
    Channels channels_;
    SourceModel source_model_;
    std::vector<Index> columns_;                     ///< of the transfer matrix, for each node
    std::vector<std::pair<Vec3, double>> contacts_;  ///< each with the distance within which gains are unreliable
};

System assemble(HeadModel head) {
    if (!head.mesh) refuse("the method cg needs a mesh. Make one with tetmesh, or with segment2mesh --hex.");
    const Progress progress{"assembling"};
    auto matrix = stiffness_matrix(head);
    if (const auto pieces = solve::count_components(matrix); pieces > 1) {
        refuse("the mesh falls into {} pieces, between which no current can flow. Mesh the head again.", pieces);
    }
    return {"cg", std::move(head), std::move(matrix)};
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& source_model) {
    for (const auto& [name, model] : source_models) {
        if (name == source_model) return std::make_unique<Model>(std::move(system.head), std::move(transfer), model);
    }
    fail("cg has no source model '{}'.", source_model);
}

}  // namespace
}  // namespace cg

Method cg_method() {
    Method method{"cg", {}, cg::assemble, cg::prepare_transfer, cg::make_model};
    for (const auto& entry : cg::source_models) method.source_models.emplace_back(entry.first);
    return method;
}

}  // namespace headfield::forward
