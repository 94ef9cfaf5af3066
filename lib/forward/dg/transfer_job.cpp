#include "forward/dg/transfer_job.hpp"

#include <mutex>

#include "core/diagnostics.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "forward/dg/imposed_field.hpp"
#include "forward/fem/magnetic_loads.hpp"

namespace headfield::forward::dg {
namespace {

using solve::narrow_lane_count;
using solve::NarrowLanes;

/// The coils' loads, on the few unknowns that have one.
class MagneticLoads {
public:
    MagneticLoads(const HeadModel& head, const MeshAnatomy& anatomy) : loads_{{}, quadrature(head, anatomy)} {}

    void add_to(std::span<const Sensor> batch, std::span<NarrowLanes> loads) const {
        solve::Block few{std::ssize(unknowns_)};
        loads_.add_to(batch, few);
        for (std::ptrdiff_t k = 0; k < few.rows(); ++k) {
            for (int lane = 0; lane < narrow_lane_count; ++lane) loads[unknowns_[k]][lane] += few[k][lane];
        }
    }

private:
    fem::MagneticLoads::Quadrature quadrature(const HeadModel& head, const MeshAnatomy& anatomy) {
        const VolumeMesh& mesh = *head.mesh;
        fem::MagneticLoads::Quadrature rule{mesh.corners() == 4 ? 6 : 8};
        std::vector<Index> slots(mesh.cells.size(), -1);
        const auto add = [&](Index unknown, const Vec3& weight) {
            if (slots[unknown] < 0) {
                slots[unknown] = static_cast<Index>(unknowns_.size());
                unknowns_.push_back(unknown);
            }
            rule.nodes.push_back(slots[unknown]);
            rule.weights.emplace_back(weight.cast<float>());
        };
        const auto close = [&](const Vec3& position) {
            rule.positions.emplace_back(position.cast<float>());
            rule.nodes.resize(rule.positions.size() * rule.corners);
            rule.weights.resize(rule.nodes.size(), Eigen::Vector3f::Zero());
        };
        const ImposedField field{head, Mat3::Identity(), 1};
        const auto at_cell = [&](Index cell) {
            const ElementPoint point = element_point(mesh, cell, reference_centre(mesh.shape));
            const Mat3 weight = -cell_volume(mesh, cell) * field.remainder(cell);
            for (int k = 0; k < mesh.corners(); ++k) add(cell * mesh.corners() + k, weight * point.gradients.col(k));
            close(point.position);
        };
        const auto at_face = [&](const Face& face) {
            // As if a coil stood as near as one can.
            const double gap = (face.outside == no_cell ? 10 : 30) * units::mm;
            const auto x = [&](int k) { return mesh.nodes[face.nodes[k]]; };
            const Vec3 pole = x(0) + gap * (x(1) - x(0)).cross(x(2) - x(0)).normalized();
            integrate_face(mesh, std::span{face.nodes}.first(face.corners()), pole, [&](const FacePoint& point) {
                const auto weights = field.weights(face, point.area);
                for (int k = 0; k < face.corners(); ++k) {
                    add(unknown_at(mesh, face.inside, face.nodes[k]), point.values[k] * weights[0]);
                    if (face.outside == no_cell) continue;
                    add(unknown_at(mesh, face.outside, face.nodes[k]), point.values[k] * weights[1]);
                }
                close(point.position);
            });
        };
        field.for_each_part(anatomy, at_cell, at_face);
        return rule;
    }

    std::vector<Index> unknowns_;
    fem::MagneticLoads loads_;
};

std::vector<fem::Disc> discs_on_cells(const HeadModel& head, const MeshAnatomy& anatomy,
                                      const FiniteElectrodes& electrodes) {
    const auto of_own_cell = [&](const Face& face, const Triangle& triangle) {
        std::vector<Index> unknowns(3);
        for (int k = 0; k < 3; ++k) unknowns[k] = unknown_at(*head.mesh, face.inside, triangle[k]);
        return unknowns;
    };
    return fem::find_discs({head, 1}, anatomy, electrodes.centres, electrodes.diameter / 2, of_own_cell);
}

class Job : public TransferJob {
public:
    Job(const HeadModel& head, const SensorSet& set, const TransferOptions& options)
        : sensors_{set.sensors}, tolerance_{options.tolerance} {
        const MeshAnatomy anatomy{head};
        const VolumeMesh& mesh = *head.mesh;
        const auto discs = discs_on_cells(head, anatomy, options.electrodes);
        for (const Sensor& sensor : sensors_) {
            const bool is_meg = sensor.channel.type == SensorType::meg;
            shares_.push_back(fem::disc_shares(discs, options.electrodes, sensor));
            if (!is_meg && shares_.back().empty()) shares_.back() = contact_shares(head, anatomy, sensor);
            if (is_meg && !magnetic_) magnetic_.emplace(head, anatomy);
        }
        for (const Face& face : anatomy.interfaces()) {
            for (int k = 0; face.outside == no_cell && k < face.corners(); ++k)
                outer_.push_back(unknown_at(mesh, face.inside, face.nodes[k]));
        }
        for (Index unknown = 0; unknown < std::ssize(mesh.cells); ++unknown) {
            if (options.keep == Keep::all || anatomy.intracranial_cells()[unknown / mesh.corners()] != 0)
                kept_.push_back(unknown);
        }
        const Progress progress{"stencils"};
        matrix_ = penalty_matrix(head, anatomy);
        for (const fem::Disc& disc : discs)
            matrix_.patches.push_back({disc.nodes, (disc.covariance / options.electrodes.impedance).cast<float>()});
    }

    std::vector<Index> unknowns() const override { return kept_; }
    bool has_discs() const override { return !matrix_.patches.empty(); }

    void run(const RowSink& sink) const override {
        const auto solver = [&] {
            const Progress progress{"multigrid set-up"};
            return solve::CellSolver{matrix_};
        }();
        Progress progress{"solving", sensors_.size()};
        std::mutex one_at_a_time;
        const int iterations = solver.solve(
            static_cast<int>((sensors_.size() + narrow_lane_count - 1) / narrow_lane_count),
            [&](int number, std::span<NarrowLanes> loads) { add_loads(number, loads); },
            [&](int number, std::span<const NarrowLanes> solutions) {
                const std::scoped_lock lock{one_at_a_time};
                sink(number * narrow_lane_count, centred_rows(solutions.data(), kept_, std::ssize(batch(number))));
                progress.advance(batch(number).size());
            },
            {tolerance_});
        note("{} channels on {} unknowns: at most {} iterations, with {} kernels", sensors_.size(), matrix_.size(),
             iterations, solver.instruction_set());
    }

private:
    std::span<const Sensor> batch(int number) const { return batch_of(sensors_, number, narrow_lane_count); }

    /// An electrode's current, and what quadrature leaves of a coil's, goes out through all that borders on air.
    void add_loads(int number, std::span<NarrowLanes> loads) const {
        if (magnetic_) magnetic_->add_to(batch(number), loads);
        for (std::size_t lane = 0; lane < batch(number).size(); ++lane) {
            for (const auto& [unknown, share] : shares_[std::size_t{narrow_lane_count} * number + lane])
                loads[unknown][lane] += share;
        }
        std::array<double, narrow_lane_count> net{};
        for (const NarrowLanes& load : loads) {
            for (int lane = 0; lane < narrow_lane_count; ++lane) net[lane] += load[lane];
        }
        for (const Index unknown : outer_) {
            for (int lane = 0; lane < narrow_lane_count; ++lane)
                loads[unknown][lane] -= static_cast<float>(net[lane] / static_cast<double>(outer_.size()));
        }
    }

    std::span<const Sensor> sensors_;
    double tolerance_;
    std::vector<fem::Shares> shares_;
    std::optional<MagneticLoads> magnetic_;
    std::vector<Index> outer_;
    std::vector<Index> kept_;
    solve::CellMatrix matrix_;
};

}  // namespace

fem::Shares contact_shares(const HeadModel& head, const MeshAnatomy& anatomy, const Sensor& sensor) {
    const VolumeMesh& mesh = *head.mesh;
    fem::Shares shares = fem::contact_shares(fem::Space{head, 1}, anatomy, sensor);
    for (const Index cell : anatomy.node_cells()[shares.front().first]) {
        const auto is_corner = [&](const auto& share) { return std::ranges::count(mesh.cell(cell), share.first) > 0; };
        if (!std::ranges::all_of(shares, is_corner)) continue;
        for (auto& share : shares) share.first = unknown_at(mesh, cell, share.first);
        return shares;
    }
    fail("no cell lies under '{}'.", sensor.channel.name);
}

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    return std::make_unique<Job>(system.head, sensors, options);
}

}  // namespace headfield::forward::dg
