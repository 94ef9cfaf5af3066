#include "steps/forward/currentflow.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/units.hpp"

using namespace headfield;

namespace {

std::pair<Vec3, Vec3> parse_dipole(const std::string& text) {
    const auto numbers = cli::parse_numbers("--dipole", text);
    if (numbers.size() != 6)
        refuse("--dipole is '{}'. Give a position in mm and a moment in nAm, as X,Y,Z,QX,QY,QZ.", text);
    return {Vec3::Map(numbers.data()) * units::mm, Vec3::Map(&numbers[3]) * units::nAm};
}

std::pair<std::string, double> parse_injection(const std::string& text) {
    const auto sign = text.rfind('=');
    if (sign == std::string::npos)
        refuse("--inject is '{}'. Give an electrode and its current in mA, as Cz=0.1.", text);
    return {text.substr(0, sign), 1e-3 * cli::parse_number("--inject", text.substr(sign + 1))};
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

    return tool.run_step(argc, argv, [&] {
        if (dipoles.empty() && injections.empty())
            refuse("nothing drives a current. Give --dipole, or --inject twice.");
        if (dipoles.empty()) tool.forbid({"--source-model"}, "without --dipole");
        steps::FlowSettings settings{inputs.one(Kind::system), output, {}, source_model.value_or("")};
        for (const auto& text : dipoles) settings.dipoles.push_back(parse_dipole(text));
        for (const auto& text : injections) settings.currents.push_back(parse_injection(text));
        if (!injections.empty()) {
            settings.sensors = inputs.one(Kind::sensors);
        } else if (const auto path = inputs.optional(Kind::sensors)) {
            refuse_file(*path, "has no effect without --inject. Leave it out.");
        }
        return settings;
    });
}
