#include "forward/boundary/readings.hpp"

#include "core/parallel.hpp"
#include "forward/fem/electrode_loads.hpp"
#include "forward/fem/magnetic_loads.hpp"

namespace headfield::forward::boundary {

Readings readings(const HeadModel& head, const Shells& shells, std::span<const Sensor> sensors,
                  const FiniteElectrodes& electrodes) {
    const fem::Space space{head, 1};
    const fem::MagneticLoads magnetic{head, space, shells.anatomy().interfaces()};
    const fem::ElectrodeLoads electric{space, shells.anatomy(), sensors, electrodes};
    const std::vector<Index>& nodes = shells.surfaces().nodes;
    Readings all{Eigen::MatrixXd{shells.size(), std::ssize(sensors)}, electric.discs()};
    parallel_for(batch_count(sensors), 1, [&](std::ptrdiff_t number) {
        const auto batch = batch_of(sensors, static_cast<int>(number));
        solve::Block loads{space.size()};
        magnetic.add_to(batch, loads);
        for (Eigen::Index lane = 0; lane < std::ssize(batch); ++lane) {
            const Eigen::Index channel = number * solve::lane_count + lane;
            auto column = all.values.col(channel);
            for (const auto& [node, share] : electric.shares_of(channel)) loads[node][lane] += share;
            for (Eigen::Index v = 0; v < shells.size(); ++v) column[v] = loads[nodes[v]][lane];
            if (is_contact(batch[lane].channel.type)) column = shells.probe(batch[lane].position).weights;
        }
    });
    for (fem::Disc& disc : all.discs) {
        for (Index& node : disc.nodes) node = static_cast<Index>(std::ranges::find(nodes, node) - nodes.begin());
    }
    return all;
}

}  // namespace headfield::forward::boundary
