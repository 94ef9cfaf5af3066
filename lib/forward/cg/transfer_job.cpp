#include "forward/cg/transfer_job.hpp"

#include <algorithm>

#include "forward/fem/electrode_loads.hpp"
#include "forward/fem/job.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward::cg {
namespace {

class Job : public SparseJob {
public:
    Job(const System& system, const fem::Space& space, const MeshAnatomy& anatomy, const SensorSet& set,
        const TransferOptions& options)
        : SparseJob{set.sensors,
                    kept_unknowns(options.keep, system.matrix, [&] { return fem::inner_unknowns(space, anatomy); }),
                    options.tolerance,
                    space.is_quadratic() ? "unknowns" : "nodes",
                    space.linear_level(),
                    options.meg_leeway},
          has_discs_{!options.electrodes.centres.empty()},
          electrodes_{space, anatomy, system.matrix, set.sensors, options.electrodes} {
        if (std::ranges::any_of(set.sensors,
                                [](const Sensor& sensor) { return sensor.channel.type == SensorType::meg; })) {
            magnetic_.emplace(system.head, space, anatomy.interfaces());
        }
    }

    bool has_discs() const override { return has_discs_; }

private:
    const solve::SparseMatrix& matrix() const override { return electrodes_.matrix(); }

    void add_loads(int batch, solve::Block& loads) const override {
        if (magnetic_) magnetic_->add_to(batch_of(sensors(), batch), loads);
        electrodes_.add_to(batch, loads);
    }

    bool has_discs_;
    fem::ElectrodeLoads electrodes_;
    std::optional<fem::MagneticLoads> magnetic_;
};

}  // namespace

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    const fem::Space space{system.head, system.order};
    require_fit(space, system.matrix);
    return std::make_unique<Job>(system, space, MeshAnatomy{system.head}, sensors, options);
}

}  // namespace headfield::forward::cg
