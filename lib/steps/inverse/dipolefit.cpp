#include "steps/inverse/dipolefit.hpp"

#include "core/memory.hpp"
#include "core/units.hpp"
#include "export/dipole_rows.hpp"
#include "formats/tables/text_output.hpp"
#include "forward/correction/expected_error.hpp"
#include "inverse/dipoles/scan.hpp"
#include "inverse/uncertainty/credible.hpp"
#include "mesh/conductivity.hpp"
#include "steps/shared/data.hpp"
#include "steps/shared/destinations.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/priors.hpp"
#include "steps/shared/trial_maps.hpp"
#include "store/dipoles.hpp"
#include "store/groups.hpp"
#include "store/head.hpp"
#include "store/lead_field.hpp"
#include "store/sizes.hpp"
#include "store/transfer.hpp"

namespace headfield::steps {
namespace {

void check_against_data(const inverse::Measurement& data, const inverse::FitSettings& settings) {
    if (settings.motion != inverse::Motion::moving && data.times.size() == inverse::samples_by_trial(data).size()) {
        refuse("--motion has no effect on one sample. Give --time A:B, or leave it out.");
    }
    // A dipole has six parameters.
    if (const auto most = (data.whitened.rows() - 1) / 6; settings.count > most) {
        refuse("--count is {}, but channels of rank {} allow {} at most.", settings.count, data.whitened.rows(), most);
    }
}

MapAndTable scan_of(const forward::LeadField& lead_field, const inverse::Measurement& data) {
    const auto map = inverse::goal_function_scan(lead_field, data);
    const auto source = map.peaks.front();
    forward::report_poor_peaks(lead_field, map.sensors, {source});
    const auto sample = inverse::peak_sample(data);
    const auto dipole = inverse::dipole_at(lead_field, data, source, sample);
    auto table = table_row(formats::dipole_header("source"));
    table +=
        table_row(formats::dipole_row(data.times[sample], dipole, map.values(source, 0), std::to_string(source + 1)));
    return {map, table};
}

void report_gains_of(const inverse::DipoleFit& fit, const forward::LeadField& lead_field,
                     const forward::System& system) {
    const forward::ErrorGauge gauge{system, forward::is_corrected_with(system, lead_field.source_model)};
    Points places;
    std::vector<double> errors;
    for (const auto& fitted : fit.dipoles) {
        const Vec3& place = fitted.dipole.position;
        if (std::ranges::count(places, place) > 0) continue;
        places.push_back(place);
        errors.push_back(std::hypot(gauge.from_folds(place), gauge.from_size(place, fit.sensors.sensors)));
    }
    forward::report_poor_gains(lead_field, places, errors, "dipoles");
}

void add_uncertainty(inverse::DipoleFit& fit, const store::LoadedModel& loaded, const forward::System& system,
                     const forward::LeadField& lead_field, const inverse::Measurement& data,
                     const inverse::Priors& priors) {
    const auto tissues = inverse::uncertain_tissues(tissues_in_use(system.head));
    fit.uncertainty = inverse::uncertainty_of(fit, *loaded.model, lead_field, data, priors, [&](const Points& places) {
        return forward::solve_slopes(system, data.sensors, tissues, {places});
    });
    const auto& all = fit.uncertainty->dipoles;
    if (const auto without = std::ranges::count_if(all, [](const auto& one) { return !one.grey; }); without > 0)
        note("{} of {} dipoles have no source in the grey matter near their credible region", without, all.size());
}

void add_clusters(inverse::DipoleFit& fit, const DipoleSettings& settings) {
    constexpr double usual_goodness = 0.6;
    const auto& found =
        fit.clustering.emplace(inverse::cluster_trials(fit, settings.least_goodness.value_or(usual_goodness)));
    note("{} dipoles with a goodness of {:g}% or more lie in {} clusters",
         std::ssize(found.numbers) - std::ranges::count(found.numbers, 0), 100 * found.least_goodness,
         found.clusters.size());
    if (settings.clusters) write_file(*settings.clusters, formats::cluster_table_text(found));
}

}  // namespace

void check(const DipoleSettings& settings, const Outlook& outlook) {
    check_data(settings.data, settings.choice, outlook);
}

std::string perform(const DipoleSettings& settings) {
    const std::string& path = settings.lead_field;
    check_destinations({settings.output, settings.clusters}, {path, settings.data, settings.system.value_or(path)});
    if (const auto& system = settings.system) {
        store::require_same("system_id", path, *system);
        const auto cost =
            forward::fit_cost(store::read_size(*system), store::count_channels({path}), store::count_sources(path));
        require_memory(cost.bytes, "use a coarser mesh or --scan");
    }
    auto data = read_trials(settings.data, store::get_sensors(store::Reader{path, Kind::leadfield}), settings.choice);
    require_inverse_memory(path, data,
                           settings.system ? 0 : static_cast<double>(inverse::samples_by_trial(data).size()));
    const auto lead_field = store::read_lead_field(path);
    if (!settings.choice.interval && settings.fit.motion == inverse::Motion::moving && data.times.size() > 1) {
        inverse::keep_samples(data, inverse::peak_samples(data));
        note("using {}, where the whitened power peaks; --time chooses others",
             data.trials.empty() ? fmt::format("{:.6g} ms", data.times[0] / units::ms) : "one sample of each trial");
    }
    blaming(settings.data, [&] { check_against_data(data, settings.fit); });
    if (data.trials.empty() && (settings.clusters || settings.least_goodness))
        refuse_file(settings.data, "has no single trials to make clusters of. Import it with --keep-trials.");
    const auto calibrated = settings.calibration && settings.system
                                ? read_calibrated(*settings.calibration, store::read_head(*settings.system))
                                : std::nullopt;

    return blaming(path, [&] {
        if (!settings.system)
            return write_map_of_trials(data, settings.output,
                                       [&](const auto& one) { return scan_of(lead_field, one); });
        auto loaded = store::read_forward_model(*settings.system, settings.transfers, lead_field.source_model);
        inverse::require_same_sensors(lead_field.sensors, loaded.sensors);
        inverse::check_same_gains(lead_field, *loaded.model, loaded.sensors);
        auto fit = inverse::fit_dipoles(*loaded.model, lead_field, data, settings.fit);
        if (!settings.credible) loaded.model.reset();
        const auto system =
            store::read_system(*settings.system, settings.credible ? store::WithMatrix::yes : store::WithMatrix::no);
        if (settings.credible) {
            add_uncertainty(fit, loaded, system, lead_field, data,
                            priors_of(*settings.credible, system.head, lead_field.sensors, calibrated));
        }
        report_gains_of(fit, lead_field, system);
        if (!fit.trials.empty()) add_clusters(fit, settings);
        store::write_dipoles(settings.output, fit);
        return formats::dipole_table_text(fit);
    });
}

}  // namespace headfield::steps
