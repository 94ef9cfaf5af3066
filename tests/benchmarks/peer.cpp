#include "peer.hpp"

#include <chrono>

#include "core/diagnostics.hpp"
#include "forward/method.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/transfer_writer.hpp"

namespace headfield::peer {
namespace {

/// Every electrode's current leaves at one node of the scalp, which is grounded.
class Job : public forward::TransferJob {
public:
    Job(forward::System& system, const SensorSet& set, int batch, const SetUp& set_up)
        : kept_{forward::find_method("cg").prepare_transfer(system, set, {})->unknowns()},
          size_{system.matrix.rows()},
          batch_{batch} {
        const MeshAnatomy anatomy{system.head};
        for (const auto& sensor : set.sensors) contacts_.push_back(anatomy.scalp_point(sensor.position));
        ground_ = anatomy.scalp_point(anatomy.bounds().min()).nodes[0];
        auto& a = system.matrix;
        for (auto k = a.starts[ground_]; k < a.starts[ground_ + 1]; ++k) a.values[k] *= a.columns[k] == ground_ ? 2 : 1;
        solve_ = set_up(a);
    }

    std::vector<Index> unknowns() const override { return kept_; }

    void run(const forward::RowSink& sink) const override {
        const auto start = std::chrono::steady_clock::now();
        const auto count = static_cast<Index>(contacts_.size());
        for (Index first = 0; first < count; first += batch_) {
            Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(size_, std::min(batch_, count - first));
            columns.row(ground_).setConstant(-1);
            for (Index e = 0; e < columns.cols(); ++e) {
                const auto& [position, nodes, weights] = contacts_[first + e];
                for (int k = 0; k < 4 && nodes[k] >= 0; ++k) columns(nodes[k], e) += weights[k];
            }
            solve_(columns);
            for (Index e = 0; e < columns.cols(); ++e) {
                Eigen::RowVectorXd row{std::ssize(kept_)};
                for (Eigen::Index k = 0; k < row.size(); ++k) row[k] = columns(kept_[k], e);
                sink(first + e, (row.array() - row.mean()).cast<float>().matrix());
            }
        }
        note("seconds after the set-up: {}",
             std::chrono::duration<double>{std::chrono::steady_clock::now() - start}.count());
    }

private:
    std::vector<Index> kept_;
    Index size_;
    Index batch_;
    Index ground_ = 0;
    std::vector<ScalpPoint> contacts_;
    Solve solve_;
};

}  // namespace

int run(cli::Tool& tool, int argc, char** argv, int batch, const SetUp& set_up) {
    const auto& inputs = tool.inputs("system.h5 and sensors.h5", {Kind::system, Kind::sensors});
    const auto& output = tool.output("The transfer matrix to write");
    const auto& number = tool.option({"--shard", "K", "Which shard, from 1"}, 1);
    const auto& count = tool.option({"--shards", "N", "Of how many"}, 1);
    return tool.run(argc, argv, [&] {
        auto system = store::read_system(inputs.one(Kind::system), store::WithMatrix::yes);
        auto set = store::read_sensors(inputs.one(Kind::sensors));
        const store::Shard shard{sensors_id(set), number, count};
        store::keep_shard(set, shard);
        store::write_transfer(output, system, set, shard, {}, [&](const SensorSet& missing) {
            return std::make_unique<Job>(system, missing, batch, set_up);
        });
    });
}

}  // namespace headfield::peer
