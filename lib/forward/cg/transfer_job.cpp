#include "forward/cg/transfer_job.hpp"

#include <algorithm>
#include <mutex>
#include <numeric>

#include "core/progress.hpp"
#include "core/run_record.hpp"
#include "forward/cg/magnetic_loads.hpp"
#include "mesh/element.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "solve/block_solver.hpp"

namespace headfield::forward::cg {
namespace {

using solve::lane_count;

/// Nodes, each with its part of a unit current.
using Shares = std::vector<std::pair<Index, float>>;

/// The nodes of the cells inside the skull, and their neighbours.
std::vector<Index> brain_nodes(const System& system, const MeshAnatomy& anatomy) {
    const VolumeMesh& mesh = *system.head.mesh;
    const auto& intracranial = anatomy.intracranial_cells();
    std::vector<char> inner(mesh.nodes.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (intracranial[cell] == 0) continue;
        for (const Index node : mesh.cell(cell)) inner[node] = 1;
    }
    std::vector<Index> kept;
    const auto& [starts, columns, values] = system.matrix;
    for (Index node = 0; node < mesh.node_count(); ++node) {
        const auto is_inner = [&inner](Index other) { return inner[other] != 0; };
        if (std::any_of(columns.begin() + starts[node], columns.begin() + starts[node + 1], is_inner))
            kept.push_back(node);
    }
    return kept;
}

/// Each node's share of the area that borders on air. An electrode's current leaves evenly through it, which gives all
/// electrodes one reference, whatever batch, shard or file they are in.
Shares surface_shares(const VolumeMesh& mesh, const std::vector<Face>& interfaces) {
    std::vector<double> areas(mesh.nodes.size());
    for (const Face& face : interfaces) {
        if (face.outside != no_cell) continue;
        const auto x = [&](int k) { return mesh.nodes[face.nodes[k % face.corners()]]; };
        const double area = (x(2) - x(0)).cross(x(3) - x(1)).norm();
        for (int k = 0; k < face.corners(); ++k) areas[face.nodes[k]] += area;
    }
    const double total = std::accumulate(areas.begin(), areas.end(), 0.0);
    Shares shares;
    for (Index node = 0; node < mesh.node_count(); ++node) {
        if (areas[node] > 0) shares.emplace_back(node, static_cast<float>(areas[node] / total));
    }
    return shares;
}

/// The nodes through which an electrode's current enters: those of the face under it, or of the cell around a contact.
Shares contact_shares(const VolumeMesh& mesh, const MeshAnatomy& anatomy, const Sensor& sensor) {
    Shares shares;
    if (!is_contact(sensor.channel.type)) {
        const auto point = anatomy.scalp_point(sensor.position);
        for (int k = 0; k < 4; ++k) {
            if (point.nodes[k] >= 0) shares.emplace_back(point.nodes[k], static_cast<float>(point.weights[k]));
        }
        return shares;
    }
    const auto cell = anatomy.locator().find(sensor.position);
    const auto local = cell ? local_coordinates(mesh, *cell, sensor.position) : std::nullopt;
    if (!cell || !local) {
        refuse("contact '{}' at {} lies outside the head. Check its frame.", sensor.channel.name,
               describe(sensor.position));
    }
    const auto values = shape_values(mesh.shape, *local);
    for (int k = 0; k < mesh.corners(); ++k) shares.emplace_back(mesh.cell(*cell)[k], static_cast<float>(values[k]));
    return shares;
}

class Job : public TransferJob {
public:
    Job(const System& system, const SensorSet& set, const TransferOptions& options)
        : system_{system}, sensors_{set.sensors}, tolerance_{options.tolerance}, contacts_(sensors_.size()) {
        const MeshAnatomy anatomy{system.head};
        for (std::size_t s = 0; s < sensors_.size(); ++s) {
            if (sensors_[s].channel.type != SensorType::meg) {
                contacts_[s] = contact_shares(*system.head.mesh, anatomy, sensors_[s]);
            } else if (!magnetic_) {
                magnetic_.emplace(system.head, anatomy.interfaces());
            }
        }
        sink_ = surface_shares(*system.head.mesh, anatomy.interfaces());
        if (options.keep == Keep::brain) {
            kept_ = brain_nodes(system, anatomy);
        } else {
            kept_.resize(system.matrix.rows());
            std::iota(kept_.begin(), kept_.end(), 0);
        }
    }

    std::vector<Index> unknowns() const override { return kept_; }

    void run(const RowSink& sink) const override {
        const auto solver = [&] {
            const Progress progress{"multigrid set-up"};
            return solve::BlockSolver{system_.matrix};
        }();
        Progress progress{"solving", sensors_.size()};
        std::mutex one_at_a_time;
        const int iterations = solver.solve(
            static_cast<int>((sensors_.size() + lane_count - 1) / lane_count),
            [&](int batch, solve::Block& loads) { add_loads(batch, loads); },
            [&](int batch, const solve::Block& solutions) {
                const auto rows = kept_rows(solutions, std::ssize(sensors_of(batch)));
                const std::scoped_lock lock{one_at_a_time};
                sink(batch * lane_count, rows);
                progress.advance(rows.rows());
            },
            {tolerance_});
        note("{} channels on {} nodes: at most {} iterations, with {} kernels", sensors_.size(), system_.matrix.rows(),
             iterations, solver.instruction_set());
    }

private:
    std::span<const Sensor> sensors_of(int batch) const {
        const auto rest = sensors_.subspan(std::size_t{lane_count} * batch);
        return rest.first(std::min<std::size_t>(lane_count, rest.size()));
    }

    void add_loads(int batch, solve::Block& loads) const {
        if (magnetic_) magnetic_->add_to(sensors_of(batch), loads);
        for (int lane = 0; lane < std::ssize(sensors_of(batch)); ++lane) {
            const auto& contact = contacts_[batch * lane_count + lane];
            if (contact.empty()) continue;
            for (const auto& [node, share] : sink_) loads[node][lane] -= share;
            for (const auto& [node, share] : contact) loads[node][lane] += share;
        }
    }

    /// A source's load sums to zero, so a row's mean is free; without it, single precision keeps more of the rest.
    TransferRows kept_rows(const solve::Block& solutions, Eigen::Index count) const {
        solve::LaneSums sums{};
        for (const Index node : kept_) {
            for (int lane = 0; lane < lane_count; ++lane) sums[lane] += solutions[node][lane];
        }
        solve::Lanes means{};
        for (int lane = 0; lane < lane_count; ++lane)
            means[lane] = static_cast<float>(sums[lane] / static_cast<double>(kept_.size()));
        TransferRows rows{count, std::ssize(kept_)};
        for (Eigen::Index k = 0; k < rows.cols(); ++k) {
            for (Eigen::Index lane = 0; lane < count; ++lane) rows(lane, k) = solutions[kept_[k]][lane] - means[lane];
        }
        return rows;
    }

    const System& system_;
    std::span<const Sensor> sensors_;
    double tolerance_;
    std::vector<Shares> contacts_;
    Shares sink_;
    std::optional<MagneticLoads> magnetic_;
    std::vector<Index> kept_;
};

}  // namespace

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    if (!system.head.mesh || system.matrix.rows() != system.head.mesh->node_count()) {
        refuse("the matrix does not fit the mesh. Run stiffness-assemble again.");
    }
    return std::make_unique<Job>(system, sensors, options);
}

}  // namespace headfield::forward::cg
