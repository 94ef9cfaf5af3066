#include "steps/forward/currentflow.hpp"

#include "core/memory.hpp"
#include "core/units.hpp"
#include "forward/flow_elements.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/elements/element.hpp"
#include "sensors/coregistration/placement.hpp"
#include "store/flow.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/sizes.hpp"

namespace headfield::steps {
namespace {

const Sensor& electrode_named(const std::string& name, const SensorSet& set) {
    for (const Sensor& sensor : set.sensors) {
        if (sensor.channel.name == name && sensor.channel.type != SensorType::meg) return sensor;
    }
    refuse("--inject: there is no electrode '{}'. headinfo and head-export list the channels.", name);
}

std::string currents_by_tissue(const forward::Flow& flow) {
    const VolumeMesh& mesh = *flow.head.mesh;
    auto table = table_row({"tissue", "mean_A_per_m2", "peak_A_per_m2", "x_mm", "y_mm", "z_mm"});
    for (const Tissue& tissue : tissues_in_use(flow.head)) {
        double sum = 0;
        double volume = 0;
        std::pair<double, Index> peak{0, no_cell};
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            if (mesh.labels[cell] != tissue.label) continue;
            const double density = flow.current_densities[cell].norm();
            const double own = cell_volume(mesh, cell);
            sum += density * own;
            volume += own;
            peak = std::max(peak, {density, cell});
        }
        if (peak.second == no_cell) continue;
        const Vec3 at = cell_centre(mesh, peak.second) / units::mm;
        table += table_row({tissue.name, general(sum / volume), general(peak.first), fixed(at.x(), 1), fixed(at.y(), 1),
                            fixed(at.z(), 1)});
    }
    return table;
}

}  // namespace

std::string perform(const FlowSettings& settings) {
    forward::Drive drive;
    drive.dipoles = settings.dipoles;
    require_memory(forward::transfer_cost(store::read_size(settings.system), 1, 1).bytes, "use a coarser mesh");
    auto system = store::read_system(settings.system, store::WithMatrix::yes);
    if (settings.sensors) {
        auto sensors = store::read_sensors(*settings.sensors);
        blaming(*settings.sensors, [&] { place_sensors(sensors, *make_anatomy(system.head)); });
        for (const auto& [name, current] : settings.currents)
            drive.currents.emplace_back(electrode_named(name, sensors), current);
    }
    double net = 0;
    double gross = 0;
    for (const auto& [sensor, current] : drive.currents) {
        net += current;
        gross += std::abs(current);
    }
    if (std::abs(net) > 1e-6 * gross)
        refuse("the currents of --inject sum to {:g} mA. Make them sum to zero.", 1e3 * net);

    const auto flow =
        blaming(settings.system, [&] { return forward::solve_flow(std::move(system), settings.source_model, drive); });
    store::write_flow(settings.output, flow);
    return currents_by_tissue(flow);
}

}  // namespace headfield::steps
