#include "steps/shared/varied_head.hpp"

#include <algorithm>
#include <set>

#include "mesh/conductivity.hpp"
#include "steps/shared/memory_needs.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/sizes.hpp"
#include "store/sources.hpp"
#include "store/transfer.hpp"

namespace headfield::steps {
namespace {

/// Without their ranges.
std::vector<forward::Parameter> parameters_of(const Variation& variation, const TissueTable& tissues) {
    std::vector<forward::Parameter> parameters;
    std::set<Label> varied;
    for (const auto& [name, range] : variation.tissues) {
        auto& labels = parameters.emplace_back(forward::Parameter{name, {}}).labels;
        const bool is_name = std::ranges::count(tissues, name, &Tissue::name) > 0;
        for (const Tissue& tissue : tissues) {
            if ((is_name ? tissue.name : name_of(tissue.role)) != name) continue;
            if (!varied.insert(tissue.label).second)
                refuse("{} names '{}' twice. Leave one out.", variation.named_by, tissue.name);
            labels.push_back(tissue.label);
        }
        if (!labels.empty()) continue;
        refuse("{} names '{}', which is no tissue or role of this head. Use one of: {}.", variation.named_by, name,
               listed(row_names(tissues), 12));
    }
    return parameters;
}

}  // namespace

void check_variation(const Variation& variation, const Outlook& outlook) {
    const auto& method = forward::find_method(outlook.method);
    const auto& model = forward::find_source_model(forward::choose_source_model(method, variation.source_model));
    parameters_of(variation, outlook.tissues);
    forward::require_order(model, outlook.order);
    forward::require_in_family(model);
    check_electrodes(variation.electrodes, method);
}

VariedHead::VariedHead(const Variation& variation, DefaultRange default_range)
    : path_{variation.system}, sensors_{store::read_sensors(variation.sensors)} {
    if (variation.sources) {
        store::require_same("geometry_id", *variation.sources, path_);
        sources_ = store::read_sources(*variation.sources);
    }
    require_family_memory(store::read_size(path_), static_cast<double>(sensors_.sensors.size()));
    system_ = store::read_system(path_, store::WithMatrix::yes);

    const TissueTable tissues = tissues_in_use(system_.head);
    options_.parameters = parameters_of(variation, tissues);
    for (std::size_t p = 0; p < options_.parameters.size(); ++p) {
        auto& parameter = options_.parameters[p];
        const Tissue& first = tissue_of(tissues, parameter.labels.front());
        const auto& range = variation.tissues[p].range;
        std::tie(parameter.least, parameter.most) =
            range ? std::pair{range->first / first.conductivity, range->second / first.conductivity}
                  : default_range(first.role);
    }
    options_.source_model = forward::choose_source_model(forward::find_method(system_.method), variation.source_model);
    options_.electrodes =
        place_electrodes(sensors_, variation.sensors, variation.electrodes, system_, *make_anatomy(system_.head));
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

forward::Factors VariedHead::factors_for(const TissueTable& tissues) const {
    forward::Factors factors{std::ssize(parameters())};
    for (Eigen::Index p = 0; p < factors.size(); ++p) {
        const Label label = parameters()[p].labels.front();
        factors[p] = tissue_of(tissues, label).conductivity / tissue_of(system_.head.tissues, label).conductivity;
    }
    return factors;
}

forward::System VariedHead::system_with(const TissueTable& tissues) const {
    return forward::assemble_like(system_, forward::scaled_head(system_.head, parameters(), factors_for(tissues)));
}

SourceSpace thinned(const SourceSpace& sources, std::size_t count) {
    const std::size_t all = sources.positions.size();
    const std::size_t kept = std::min(count, all);
    SourceSpace fewer;
    for (std::size_t k = 0; k < kept; ++k) {
        const std::size_t s = (2 * k + 1) * all / (2 * kept);
        fewer.positions.push_back(sources.positions[s]);
        if (!sources.normals.empty()) fewer.normals.push_back(sources.normals[s]);
    }
    return fewer;
}

}  // namespace headfield::steps
