#include "steps/inverse/calibrate.hpp"

#include <algorithm>

#include "calibration/calibrate.hpp"
#include "calibration/evoked.hpp"
#include "calibration/injections.hpp"
#include "calibration/intervals.hpp"
#include "formats/tables/injection_table.hpp"
#include "formats/tables/text_output.hpp"
#include "forward/method.hpp"
#include "mesh/conductivity.hpp"
#include "plausibility/conductivities.hpp"
#include "steps/shared/data.hpp"
#include "steps/shared/destinations.hpp"
#include "steps/shared/priors.hpp"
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
        row.insert(row.end(), {general(estimate.noise_lower), general(estimate.noise_upper)});
        text += table_row(row);
    }
    return text;
}

/// Of each piece of evidence, in the head with the estimates. Those of recordings come first.
std::vector<calibration::Leverage> leverages_of(
    const VariedHead& head, const forward::ModelFamily& family, const TissueTable& estimated,
    const inverse::Priors& priors, const std::vector<calibration::Evidence>& evidence,
    const std::vector<inverse::Measurement>& measurements,
    const std::vector<std::vector<calibration::MatchedInjection>>& injections) {
    const auto factors = head.factors_for(estimated);
    const auto model = family.at(factors);
    std::vector<calibration::Explanation> found;
    forward::SlopeLoads loads{.has_electrodes = !injections.empty()};
    for (const auto& piece : evidence) {
        if (const auto source = found.emplace_back(piece.explain(factors)).source) loads.dipoles.push_back(*source);
    }
    const TissueTable tissues = tissues_in_use(head.system().head);
    auto parameters = inverse::uncertain_tissues(tissues);
    parameters.insert(parameters.end(), head.parameters().begin(), head.parameters().end());
    const calibration::Surroundings around{
        head.sensors(), forward::centre_of(model->anatomy()),
        calibration::without_estimated(priors, head.parameters(), tissues),
        forward::solve_slopes(head.system_with(estimated), head.sensors(), parameters, loads)};
    std::vector<calibration::Leverage> all;
    const auto recordings = std::ssize(measurements);
    for (Eigen::Index e = 0; e < std::ssize(evidence); ++e) {
        all.push_back(e < recordings ? evoked_leverage(around, e, *model, measurements[e], evidence[e], found[e])
                                     : injection_leverage(around, injections[e - recordings], evidence[e], found[e]));
    }
    return all;
}

void note_causes(const calibration::TissueEstimate& estimate, inverse::Shares variances) {
    variances[static_cast<int>(inverse::Cause::noise)] =
        std::pow(std::log(estimate.noise_upper / estimate.noise_lower) / 2, 2) / calibration::interval_cost;
    const inverse::Shares percent = 100 * variances / std::max(variances.sum(), 1e-30);
    note(
        "the variance of {} comes {:.0f}% from noise, {:.0f}% from other conductivities, {:.0f}% from the "
        "registration, {:.0f}% from the electrodes' places and {:.0f}% from the anatomy and the source",
        estimate.name, percent[0], percent[1], percent[2], percent[3], percent[4]);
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
    const int order = system.patterns > 0 && tables.empty() ? 2 : system.order;
    calibration::warn_of_coarse_mesh(system.head, order * forward::find_method(system.method).fineness);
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

    const auto priors = priors_of(settings.priors, system.head, head.sensors());
    const auto leverages = leverages_of(head, *family, result.tissues, priors, evidence, measurements, injections);
    const auto errors = calibration::errors_of(leverages);
    widen(result.estimates, errors, head.parameters(), tissues);
    result.covariance =
        covariance_left(result.estimates, errors, head.parameters(), tissues_in_use(system.head), priors);
    note_causes(result.estimates.front(), errors.variances);
    if (settings.each) {
        auto text = table_row({"tissue", "conductivity", "lower", "upper", "file", "noise_lower", "noise_upper"});
        auto each = calibrate_each(evidence, head.parameters(), tissues);
        for (std::size_t e = 0; e < each.size(); ++e) {
            widen(each[e], calibration::errors_of(std::span{leverages}.subspan(e, 1)), head.parameters(), tissues);
            text += estimate_rows(each[e], {paths[e]});
        }
        write_file(*settings.each, text);
    }
    if (settings.tissue_table) write_file(*settings.tissue_table, formats::tissue_table_text(result.tissues));
    if (settings.system) store::write_system(*settings.system, head.system_with(result.tissues));
    store::write_calibration(settings.output, result);
    return table_row({"tissue", "conductivity", "lower", "upper", "noise_lower", "noise_upper"}) +
           estimate_rows(result.estimates);
}

}  // namespace headfield::steps
