#include "cli/varied_head.hpp"

#include <algorithm>
#include <set>

#include "cli/values.hpp"
#include "forward/method.hpp"
#include "mesh/conductivity.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/sources.hpp"
#include "store/transfer.hpp"

namespace headfield::cli {
namespace {

constexpr std::size_t most_parameters = 6;

/// NAME or NAME=LOW:HIGH. The name is a tissue's, or else a role's, whose first tissue the range is of.
forward::Parameter parse_parameter(const std::string& option, const std::string& text, const TissueTable& tissues,
                                   VariedHead::DefaultRange default_range) {
    const auto sign = text.rfind('=');
    forward::Parameter parameter{text.substr(0, sign), {}};
    const bool is_name = std::ranges::count(tissues, parameter.name, &Tissue::name) > 0;
    std::vector<std::string> names;
    for (const Tissue& tissue : tissues) {
        names.push_back(tissue.name);
        if ((is_name ? tissue.name : name_of(tissue.role)) == parameter.name) parameter.labels.push_back(tissue.label);
    }
    if (parameter.labels.empty()) {
        refuse("{} names '{}', which is no tissue or role of this head. Use one of: {}.", option, parameter.name,
               listed(names, 12));
    }
    const Tissue& first = tissue_of(tissues, parameter.labels.front());
    std::tie(parameter.least, parameter.most) = default_range(first.role);
    if (sign == std::string::npos) return parameter;
    const auto ends = parse_numbers(option, text.substr(sign + 1), ':');
    if (ends.size() != 2 || ends[0] < 1e-4 || ends[1] < 1.01 * ends[0] || ends[1] > 10) {
        refuse("{} is '{}'. Give a rising range between 0.0001 and 10 S/m, as in skull=0.002:0.05.", option, text);
    }
    parameter.least = ends[0] / first.conductivity;
    parameter.most = ends[1] / first.conductivity;
    return parameter;
}

}  // namespace

VariedOptions::VariedOptions(Tool& tool, const Option& tissue_option)
    : option_name{tissue_option.name},
      tissues{tool.repeated(tissue_option)},
      source_model{tool.optional<std::string>({"--source-model", "NAME", "As for leadfield"})},
      electrodes{tool} {}

VariedHead::VariedHead(const store::Inputs& inputs, const VariedOptions& options, DefaultRange default_range)
    : path_{inputs.one(Kind::system)} {
    const std::string& option = options.option_name;
    if (options.tissues.empty() || options.tissues.size() > most_parameters) {
        refuse("give {0} from 1 to {1} times, as in {0} skull.", option, most_parameters);
    }
    sensors_ = store::read_sensors(inputs.one(Kind::sensors));
    if (const auto sources = inputs.optional(Kind::sources)) {
        store::require_same("geometry_id", *sources, path_);
        sources_ = store::read_sources(*sources);
    }
    system_ = store::read_system(path_, store::WithMatrix::yes);
    const TissueTable tissues = tissues_in_use(system_.head);
    std::set<Label> varied;
    for (const auto& text : options.tissues) {
        options_.parameters.push_back(parse_parameter(option, text, tissues, default_range));
        for (const Label label : options_.parameters.back().labels) {
            if (!varied.insert(label).second)
                refuse("{} names '{}' twice. Leave one out.", option, tissue_of(tissues, label).name);
        }
    }
    options_.source_model =
        forward::choose_source_model(forward::find_method(system_.method), options.source_model.value_or(""));
    options_.electrodes =
        options.electrodes.place(sensors_, inputs.one(Kind::sensors), system_, *make_anatomy(system_.head));
    options_.probes = thinned(sources_, 200).positions;
}

void VariedHead::pick(const std::vector<SensorType>& types) {
    if (types.empty()) return;
    std::erase_if(sensors_.sensors,
                  [&](const Sensor& sensor) { return std::ranges::count(types, sensor.channel.type) == 0; });
    if (sensors_.sensors.empty()) refuse("the sensors have no channel of the type {}.", name_of(types.front()));
}

std::unique_ptr<forward::ModelFamily> VariedHead::make_family(bool with_impedances) {
    options_.impedances = with_impedances;
    return blaming(path_,
                   [&] { return forward::find_method(system_.method).make_family(system_, sensors_, options_); });
}

forward::System VariedHead::system_with(const TissueTable& tissues) const {
    forward::Factors factors{std::ssize(parameters())};
    for (Eigen::Index p = 0; p < factors.size(); ++p) {
        const Label label = parameters()[p].labels.front();
        factors[p] = tissue_of(tissues, label).conductivity / tissue_of(system_.head.tissues, label).conductivity;
    }
    return forward::find_method(system_.method)
        .assemble(forward::scaled_head(system_.head, parameters(), factors), system_.order);
}

forward::SourceSpace thinned(const forward::SourceSpace& sources, std::size_t count) {
    const std::size_t all = sources.positions.size();
    const std::size_t kept = std::min(count, all);
    forward::SourceSpace fewer;
    for (std::size_t k = 0; k < kept; ++k) {
        const std::size_t s = (2 * k + 1) * all / (2 * kept);
        fewer.positions.push_back(sources.positions[s]);
        if (!sources.normals.empty()) fewer.normals.push_back(sources.normals[s]);
    }
    return fewer;
}

}  // namespace headfield::cli
