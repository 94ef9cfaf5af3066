#include "steps/inverse/calibrate.hpp"

#include <algorithm>

#include "calibration/calibrate.hpp"
#include "calibration/evoked.hpp"
#include "calibration/injections.hpp"
#include "formats/tables/injection_table.hpp"
#include "formats/tables/text_output.hpp"
#include "mesh/conductivity.hpp"
#include "plausibility/conductivities.hpp"
#include "steps/shared/data.hpp"
#include "steps/shared/destinations.hpp"
#include "store/calibration.hpp"
#include "store/head.hpp"

namespace headfield::steps {
namespace {

/// Published skulls span a factor of 20, and other tissues far less.
std::pair<double, double> default_range(Role role) {
    return role == Role::skull ? std::pair{0.2, 5.0} : std::pair{1.0 / 3, 3.0};
}

std::string estimate_rows(const std::vector<calibration::TissueEstimate>& estimates,
                          const std::vector<std::string>& more = {}) {
    std::string text;
    for (const auto& estimate : estimates) {
        std::vector row{estimate.name, general(estimate.conductivity), general(estimate.lower),
                        general(estimate.upper)};
        row.insert(row.end(), more.begin(), more.end());
        text += table_row(row);
    }
    return text;
}

}  // namespace

void check(const CalibrationSettings& settings, const Outlook& outlook) {
    check_variation(settings.variation, outlook);
    for (const auto& path : settings.data) check_data(path, settings.choice, outlook);
    if (!settings.injections.empty() && !forward::find_method(outlook.method).has_impedances)
        forward::refuse_impedances();
    if (!outlook.reads_files) return;
    for (const auto& path : settings.injections) blaming(path, [&] { formats::read_injections(path); });
}

std::string perform(const CalibrationSettings& settings) {
    const Variation& variation = settings.variation;
    const Paths& tables = settings.injections;
    Paths paths = settings.data;
    Paths read{variation.system, variation.sensors, variation.sources.value_or(variation.system)};
    for (const Paths* more : {&settings.data, &tables}) read.insert(read.end(), more->begin(), more->end());
    check_destinations({settings.output, settings.tissue_table, settings.system, settings.each}, read);

    VariedHead head{variation, default_range};
    head.pick(paths.empty() ? std::vector{SensorType::eeg, SensorType::ecog, SensorType::seeg} : settings.choice.types);

    std::vector<inverse::Measurement> measurements;
    for (const auto& path : paths) {
        measurements.push_back(read_measurement(path, head.sensors(), settings.choice));
        blaming(path, [&] { calibration::route_for(measurements.back(), head.sources()); });
    }
    std::vector<std::vector<calibration::MatchedInjection>> injections(tables.size());
    std::ranges::transform(tables, injections.begin(), [&](const std::string& path) {
        return blaming(path, [&] {
            return calibration::match_injections(formats::read_injections(path), channels_of(head.sensors()));
        });
    });

    // The correction is of dipoles' gains, and not of injected currents.
    const auto& system = head.system();
    calibration::warn_of_coarse_mesh(system.head, system.patterns > 0 && tables.empty() ? 2 : system.order);
    const auto family = head.make_family(!tables.empty());
    auto evidence = calibration::evoked_evidence(*family, head.parameters(), head.sources(), measurements);
    for (std::size_t t = 0; t < tables.size(); ++t) {
        evidence.push_back(
            blaming(tables[t], [&] { return injection_evidence(*family, head.parameters(), injections[t]); }));
        paths.push_back(tables[t]);
    }
    const TissueTable& tissues = head.system().head.tissues;
    auto result = calibrate(evidence, head.parameters(), tissues, settings.curve_points);
    TissueTable estimated = tissues_in_use(head.system().head);
    for (Tissue& tissue : estimated) tissue = tissue_of(result.tissues, tissue.label);
    plausibility::check_conductivities(estimated);
    result.geometry_id = geometry_id(head.system().head);
    if (settings.each) {
        auto text = table_row({"tissue", "conductivity", "lower", "upper", "file"});
        const auto each = calibrate_each(evidence, head.parameters(), tissues);
        for (std::size_t e = 0; e < each.size(); ++e) text += estimate_rows(each[e], {paths[e]});
        write_file(*settings.each, text);
    }
    if (settings.tissue_table) write_file(*settings.tissue_table, formats::tissue_table_text(result.tissues));
    if (settings.system) store::write_system(*settings.system, head.system_with(result.tissues));
    store::write_calibration(settings.output, result);
    return table_row({"tissue", "conductivity", "lower", "upper"}) + estimate_rows(result.estimates);
}

}  // namespace headfield::steps
