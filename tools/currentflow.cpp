#include "cli/results.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "forward/flow_elements.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/element.hpp"
#include "sensors/placement.hpp"
#include "store/flow.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"

using namespace headfield;

namespace {

std::pair<Vec3, Vec3> parse_dipole(const std::string& text) {
    const auto numbers = cli::parse_numbers("--dipole", text);
    if (numbers.size() != 6)
        refuse("--dipole is '{}'. Give a position in mm and a moment in nAm, as X,Y,Z,QX,QY,QZ.", text);
    return {Vec3::Map(numbers.data()) * units::mm, Vec3::Map(&numbers[3]) * units::nAm};
}

std::pair<Sensor, double> parse_injection(const std::string& text, const SensorSet& set) {
    const auto sign = text.rfind('=');
    if (sign == std::string::npos)
        refuse("--inject is '{}'. Give an electrode and its current in mA, as Cz=0.1.", text);
    const auto name = text.substr(0, sign);
    for (const Sensor& sensor : set.sensors) {
        if (sensor.channel.name == name && sensor.channel.type != SensorType::meg)
            return {sensor, 1e-3 * cli::parse_number("--inject", text.substr(sign + 1))};
    }
    refuse("--inject: there is no electrode '{}'. headinfo and head-export list the channels.", name);
}

void print_tissues(const forward::Flow& flow) {
    const VolumeMesh& mesh = *flow.head.mesh;
    cli::print_row({"tissue", "mean_A_per_m2", "peak_A_per_m2", "x_mm", "y_mm", "z_mm"});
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
        cli::print_row({tissue.name, cli::general(sum / volume), cli::general(peak.first), cli::fixed(at.x(), 1),
                        cli::fixed(at.y(), 1), cli::fixed(at.z(), 1)});
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"currentflow", "Compute the potential and current density throughout the head."};
    tool.example("currentflow system.h5 --dipole 0,10,40,0,0,10 -o flow.h5");
    tool.example("currentflow system.h5 sensors.h5 --inject Cz=0.1 --inject Oz=-0.1 -o flow.h5");
    const auto& inputs = tool.inputs("system.h5, and with --inject sensors.h5", {Kind::system, Kind::sensors});
    const auto& output = tool.output("The flow to write, for head-export");
    const auto& dipoles = tool.repeated({"--dipole", "X,Y,Z,QX,QY,QZ", "A position in mm and a moment in nAm"});
    const auto& injections = tool.repeated({"--inject", "NAME=MA", "The current into an electrode, in mA"});
    const auto& source_model = tool.optional<std::string>({"--source-model", "NAME", "As for leadfield"});

    return tool.run(argc, argv, [&] {
        if (dipoles.empty() && injections.empty())
            refuse("nothing drives a current. Give --dipole, or --inject twice.");
        if (dipoles.empty()) tool.forbid({"--source-model"}, "without --dipole");
        forward::Drive drive;
        for (const auto& text : dipoles) drive.dipoles.push_back(parse_dipole(text));
        const auto system_path = inputs.one(Kind::system);
        auto system = store::read_system(system_path, store::WithMatrix::yes);
        if (!injections.empty()) {
            const auto path = inputs.one(Kind::sensors);
            auto sensors = store::read_sensors(path);
            blaming(path, [&] { place_sensors(sensors, *make_anatomy(system.head)); });
            for (const auto& text : injections) drive.currents.push_back(parse_injection(text, sensors));
        } else if (const auto path = inputs.optional(Kind::sensors)) {
            refuse_file(*path, "has no effect without --inject. Leave it out.");
        }
        double net = 0;
        double gross = 0;
        for (const auto& [sensor, current] : drive.currents) {
            net += current;
            gross += std::abs(current);
        }
        if (std::abs(net) > 1e-6 * gross)
            refuse("the currents of --inject sum to {:g} mA. Make them sum to zero.", 1e3 * net);

        const auto flow = blaming(
            system_path, [&] { return forward::solve_flow(std::move(system), source_model.value_or(""), drive); });
        store::write_flow(output, flow);
        print_tissues(flow);
    });
}
