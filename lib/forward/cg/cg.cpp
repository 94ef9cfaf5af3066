#include "forward/cg/cg.hpp"

#include "core/progress.hpp"
#include "forward/cg/assembly.hpp"
#include "forward/cg/dipole_loads.hpp"
#include "forward/cg/magnetic_loads.hpp"
#include "forward/cg/reduced_family.hpp"
#include "forward/cg/transfer_job.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward {
namespace cg {
namespace {

class Model : public ForwardModel {
public:
    Model(HeadModel head, Transfer transfer, const std::string& source_model)
        : head_{std::move(head)},
          transfer_{std::move(transfer)},
          channels_{channels_of(transfer_.sensors)},
          dipoles_{head_, source_model, transfer_.sensors.sensors},
          columns_(head_.mesh->nodes.size(), -1) {
        for (Index k = 0; k < std::ssize(transfer_.unknowns); ++k) {
            const Index node = transfer_.unknowns[k];
            if (node < 0 || node >= std::ssize(columns_)) refuse("names nodes that the mesh lacks. Make it again.");
            columns_[node] = k;
        }
    }

    const Channels& channels() const override { return channels_; }
    const Anatomy& anatomy() const override { return dipoles_.anatomy(); }

    bool is_near_contact(const Vec3& position) const override { return dipoles_.is_near_contact(position); }

private:
    Gain unreferenced_gain(const Vec3& position) const override {
        const auto [electric, magnetic] = dipoles_(position);
        Gain gain = row_gradients(electric, position);
        const Gain own = magnetic ? row_gradients(*magnetic, position) : Gain{};
        for (Eigen::Index c = 0; c < gain.rows(); ++c) {
            if (channels_[c].type != SensorType::meg) continue;
            if (magnetic) gain.row(c) = own.row(c);
            gain.row(c) += primary_field(transfer_.sensors.sensors[c].coil, position).transpose();
        }
        return gain;
    }

    Gain row_gradients(const SourceLoad& load, const Vec3& position) const {
        const auto& [nodes, weights] = load;
        Gain gain = Gain::Zero(std::ssize(channels_), 3);
        Eigen::VectorXd values{gain.rows()};
        for (Eigen::Index k = 0; k < weights.cols(); ++k) {
            const Index column = columns_[nodes[k]];
            if (column < 0)
                fail("the transfer matrix lacks nodes near {}. Make it with --keep all.", describe(position));
            values = transfer_.values.col(column).cast<double>();
            for (int axis = 0; axis < 3; ++axis) gain.col(axis) += weights(axis, k) * values;
        }
        return gain;
    }

    HeadModel head_;
    Transfer transfer_;
    Channels channels_;
    DipoleLoads dipoles_;
    std::vector<Index> columns_;  ///< of the transfer matrix, for each node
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
    return std::make_unique<Model>(std::move(system.head), std::move(transfer), source_model);
}

}  // namespace
}  // namespace cg

Method cg_method() {
    return {"cg",           cg::source_model_names(), cg::assemble, cg::prepare_transfer,
            cg::make_model, cg::make_reduced_family};
}

}  // namespace headfield::forward
