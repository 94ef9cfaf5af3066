#include "inverse/dipoles/dipole_fit.hpp"

#include <algorithm>
#include <cstddef>
#include <limits>
#include <map>
#include <utility>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "inverse/dipoles/dipole_search.hpp"
#include "inverse/dipoles/fit_statistics.hpp"
#include "inverse/overlap.hpp"
#include "plausibility/fit.hpp"
#include "plausibility/pattern.hpp"
#include "sensors/reference.hpp"

namespace headfield::inverse {
namespace {

/// Scans of the sources serve so many windows at once.
constexpr std::ptrdiff_t batch = 48;

/// Samples that are fitted together, and what comes of it.
struct Window {
    Eigen::Index first;
    Target target;
    Rows seeds = {};
    Trial trial = {};
    std::vector<Mat3> ellipsoids = {};
    std::optional<Vec3> further = std::nullopt;  ///< where the residual calls for another dipole
};

bool same_sensor(const Sensor& a, const Sensor& b) {
    const auto same_point = [](const CoilPoint& p, const CoilPoint& q) {
        return (p.position - q.position).norm() < 1e-6 && (p.weight * p.normal).isApprox(q.weight * q.normal, 1e-6);
    };
    return a.channel.type == b.channel.type && (a.position - b.position).norm() < 1e-6 &&
           std::equal(a.coil.begin(), a.coil.end(), b.coil.begin(), b.coil.end(), same_point);
}

void drop_empty_samples(Measurement& measurement) {
    Rows kept;
    std::vector<std::string> empty;
    for (Eigen::Index t = 0; t < measurement.whitened.cols(); ++t) {
        if (measurement.whitened.col(t).squaredNorm() > 0) {
            kept.push_back(t);
        } else {
            empty.push_back(fmt::format("{:.6g} ms", measurement.times[t] / units::ms));
        }
    }
    if (empty.empty()) return;
    warn("no dipole is fitted where every channel is zero: {}.", listed(empty, 4));
    keep_samples(measurement, kept);
}

void check_region(const Anatomy& anatomy, const SourceSpace& sources, const FitSettings& settings) {
    if (settings.region != Region::cortex) return;
    if (std::ssize(sources.positions) < settings.count) {
        refuse(Problem::too_few_sources, "has {} sources, too few for a count of {} on the cortex. Give more.",
               sources.positions.size(), settings.count);
    }
    const auto is_grey = [&](const Vec3& position) {
        const Tissue* tissue = anatomy.tissue_at(position);
        return tissue != nullptr && tissue->role == Role::grey;
    };
    if (sources.spacing > 0 && !std::ranges::all_of(sources.positions, is_grey)) {
        refuse(Problem::grid_is_no_cortex, "its grid fills more than grey matter, so it is no cortex.");
    }
}

std::vector<Window> windows_of(const Measurement& measurement, Motion motion) {
    std::vector<Window> windows;
    if (motion != Motion::moving) {
        for (const Rows& samples : samples_by_trial(measurement))
            windows.push_back(
                {samples.front(), {measurement.whitened(Eigen::indexing::all, samples), motion == Motion::fixed}});
        return windows;
    }
    for (Eigen::Index t = 0; t < measurement.whitened.cols(); ++t)
        windows.push_back({t, {measurement.whitened.col(t)}});
    return windows;
}

/// The principal components of the samples, which have the same best positions and are often fewer.
Target condensed(const Target& target) {
    return {principal_components(target.samples), target.fixed};
}

void find_seeds(std::vector<Window>& windows, const SourceBases& bases, const DipoleSearch& search) {
    parallel_chunks(std::ssize(windows), batch, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        std::vector<Remainder> samples;
        for (auto w = begin; w < end; ++w) samples.push_back(whole(condensed(windows[w].target).samples));
        const Eigen::MatrixXd powers = total_overlaps(bases, samples);
        for (auto w = begin; w < end; ++w) windows[w].seeds = search.seeds(powers.col(w - begin));
    });
}

/// The strongest component of noise points anywhere, however the samples depend on each other. So that of the residual
/// is tested, like a single sample.
void test_residuals(std::vector<Window>& windows, const SourceBases& bases, const Points& positions, bool noise_known) {
    parallel_chunks(std::ssize(windows), batch, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        std::vector<Remainder> residuals;
        for (auto w = begin; w < end; ++w) {
            residuals.push_back({span_of(windows[w].trial), principal_components(windows[w].trial.residual).col(0)});
        }
        const Eigen::MatrixXd powers = total_overlaps(bases, residuals);
        for (auto w = begin; w < end; ++w) {
            Eigen::Index source = 0;
            const FurtherDipole further{powers.col(w - begin).maxCoeff(&source),
                                        residuals[w - begin].patterns.squaredNorm(),
                                        windows[w].target.samples.squaredNorm()};
            if (calls_for_another(windows[w].trial, further, std::ssize(windows), noise_known)) {
                windows[w].further = positions[source];
            }
        }
    });
}

/// Which dipole of a trial gets each number: the nearest to the one that had it before, or at first the strongest.
Rows numbering(const Trial& trial, const Points& before) {
    constexpr double taken = std::numeric_limits<double>::infinity();
    Eigen::MatrixXd costs{trial.count(), trial.count()};
    for (Eigen::Index number = 0; number < trial.count(); ++number) {
        for (Eigen::Index d = 0; d < trial.count(); ++d) {
            costs(number, d) = before.empty() ? -trial.of(d).norm() : (trial.sites[d].position - before[number]).norm();
        }
    }
    Rows order(trial.count());
    for (Eigen::Index k = 0; k < trial.count(); ++k) {
        Eigen::Index number = k;
        Eigen::Index d = 0;
        if (before.empty()) {
            costs.row(number).minCoeff(&d);
        } else {
            costs.minCoeff(&number, &d);
        }
        order[number] = d;
        costs.row(number).setConstant(taken);
        costs.col(d).setConstant(taken);
    }
    return order;
}

/// Adds a window's dipoles, sample by sample. `last` holds the positions in the window before, and gets these.
void append(DipoleFit& fit, const Window& window, const Anatomy& anatomy, bool noise_known, Points& last) {
    const Trial& trial = window.trial;
    const Rows order = numbering(trial, last);
    last.clear();
    for (const auto d : order) last.push_back(trial.sites[d].position);
    for (Eigen::Index t = 0; t < trial.residual.cols(); ++t) {
        const double left = trial.residual.col(t).squaredNorm();
        fit.goodness.push_back(1 - left / window.target.samples.col(t).squaredNorm());
        fit.degrees_of_freedom.push_back(degrees_of_freedom(trial));
        if (noise_known) fit.chi_square.push_back(left);
        for (Index number = 0; number < trial.count(); ++number) {
            const auto& [position, basis] = trial.sites[order[number]];
            const Tissue* tissue = anatomy.tissue_at(position);
            fit.dipoles.push_back({static_cast<Index>(window.first + t),
                                   {position, basis.to_moment * trial.of(order[number]).col(t)},
                                   tissue == nullptr ? "air" : tissue->name,
                                   number,
                                   window.ellipsoids[order[number]]});
        }
    }
}

void warn_of_doubts(const std::vector<Window>& windows, const DipoleFit& fit, const DipoleRefiner& refiner,
                    const FitSettings& settings, double background) {
    const auto& times = fit.times;
    std::vector<std::string> held;
    std::vector<std::string> cancelling;
    std::vector<std::string> lacking;
    for (const Window& window : windows) {
        auto time = settings.motion == Motion::moving
                        ? fmt::format("{:.6g} ms", times[window.first] / units::ms)
                        : fmt::format("{:.6g} to {:.6g} ms", times.front() / units::ms, times.back() / units::ms);
        if (!fit.trials.empty()) time += fmt::format(" of trial {}", fit.trials[window.first]);
        const auto is_held = [&](const Site& site) { return refiner.at_boundary(site.position); };
        if (settings.region != Region::cortex && std::ranges::any_of(window.trial.sites, is_held)) held.push_back(time);
        if (fields_cancel(window.trial, window.target)) cancelling.push_back(time);
        if (window.further) lacking.push_back(fmt::format("{} near {}", time, describe(*window.further)));
    }
    if (!held.empty()) {
        warn("{} dipole lies against the {} at {}. Noise, a bad channel or misplaced sensors may pull it outwards.",
             settings.count == 1 ? "the" : "a", settings.region == Region::skull ? "skull" : "brain's surface",
             listed(held, 4));
    }
    if (!cancelling.empty()) {
        warn(Problem::dipoles_cancel, "the dipoles' fields mostly cancel at {}, so their moments mean little.",
             listed(cancelling, 4));
    }
    std::vector<plausibility::FitSample> samples;
    for (const Window& window : windows) {
        for (Eigen::Index t = 0; t < window.trial.residual.cols(); ++t) {
            samples.push_back({window.target.samples.col(t).squaredNorm(), window.trial.residual.col(t).squaredNorm(),
                               degrees_of_freedom(window.trial), 0});
        }
    }
    for (const auto& fitted : fit.dipoles)
        samples[fitted.sample].moment = std::max(samples[fitted.sample].moment, fitted.dipole.moment.norm());
    if (cancelling.empty()) plausibility::check_moments(samples);
    if (!fit.chi_square.empty()) {
        const auto peak = std::ranges::max_element(samples, {}, &plausibility::FitSample::power) - samples.begin();
        const auto roughness =
            plausibility::roughness_on_cap(fit.measured.col(peak) - fit.fitted.col(peak), fit.sensors);
        plausibility::check_residual(samples, background, roughness, !lacking.empty());
    }
    if (!lacking.empty()) {
        warn({Problem::another_dipole, settings.count + 1}, "the residual calls for another dipole at {}.",
             listed(lacking, 3));
    }
}

}  // namespace

std::vector<Index> best_samples(const DipoleFit& fit) {
    std::vector<Index> best;
    for (Index t = 0; t < std::ssize(fit.times); ++t) {
        if (t == 0 || (!fit.trials.empty() && fit.trials[t] != fit.trials[t - 1])) best.push_back(t);
        if (fit.goodness[t] > fit.goodness[best.back()]) best.back() = t;
    }
    return best;
}

void require_same_sensors(const SensorSet& lead_field, const SensorSet& model) {
    constexpr auto remedy = "Give the transfer files that it was made from, or make it again.";
    if (lead_field.sensors.size() != model.sensors.size()) {
        refuse("has {} channels, and the transfer files {}. {}", lead_field.sensors.size(), model.sensors.size(),
               remedy);
    }
    const auto places = match_names(names_of(channels_of(lead_field)), names_of(channels_of(model)));
    for (std::size_t c = 0; c < places.size(); ++c) {
        const auto& sensor = lead_field.sensors[c];
        if (places[c] >= 0 && same_sensor(sensor, model.sensors[places[c]])) continue;
        refuse("its channel '{}' is {} the transfer files. {}", sensor.channel.name,
               places[c] < 0 ? "not in" : "placed differently in", remedy);
    }
}

void check_same_gains(const forward::LeadField& lead_field, const forward::ForwardModel& model,
                      const SensorSet& sensors) {
    const Points& all = lead_field.sources.positions;
    if (all.empty()) return;
    const auto places = match_names(names_of(channels_of(lead_field.sensors)), names_of(channels_of(sensors)));
    std::map<SensorType, std::pair<double, double>> squares;
    for (const std::size_t source : {std::size_t{0}, all.size() / 2, all.size() - 1}) {
        const forward::Gain fresh = model.gain(all[source]);
        for (Eigen::Index c = 0; c < std::ssize(places); ++c) {
            const auto stored = lead_field.gain.row(c).segment<3>(3 * static_cast<Eigen::Index>(source));
            auto& [difference, size] = squares[lead_field.sensors.sensors[c].channel.type];
            difference += (fresh.row(places[c]) - stored).squaredNorm();
            size += stored.squaredNorm();
        }
    }
    double worst = 0;
    for (const auto& [type, sums] : squares) worst = std::max(worst, std::sqrt(sums.first / sums.second));
    if (worst < 0.005) return;
    warn(
        "the lead field's gains are {:.2g}% from those of the transfer files, as with another electrode model. Give "
        "the transfer files that it was made from, or make it again.",
        100 * worst);
}

DipoleFit fit_dipoles(const forward::ForwardModel& model, const forward::LeadField& lead_field, Measurement measurement,
                      const FitSettings& settings) {
    const auto& sources = lead_field.sources;
    const bool noise_known = measurement.has_noise_covariance;
    check_region(model.anatomy(), sources, settings);
    drop_empty_samples(measurement);
    const auto bases =
        source_bases(lead_field, measurement, settings.along_normals ? Orientation::fixed : Orientation::free);
    const DipoleRefiner refiner{model, measurement, bounding_box(sources.positions).center(),
                                settings.region == Region::brain};
    const DipoleSearch search{sources, bases, refiner, settings};

    auto windows = windows_of(measurement, settings.motion);
    find_seeds(windows, bases, search);
    Eigen::MatrixXd fields = Eigen::MatrixXd::Zero(measurement.values.rows(), measurement.values.cols());
    Progress progress{"fitting", windows.size()};
    parallel_for(std::ssize(windows), 1, [&](std::ptrdiff_t w) {
        Window& window = windows[w];
        window.trial = fit_moments(search.best_fit(condensed(window.target), window.seeds).sites, window.target);
        Points positions;
        for (Eigen::Index d = 0; d < settings.count; ++d) {
            const auto& [position, basis] = window.trial.sites[d];
            positions.push_back(position);
            fields.middleCols(window.first, window.target.samples.cols()) +=
                dense::product(refiner.gain(position).lazyProduct(basis.to_moment), window.trial.of(d));
        }
        // The normal turns from one source to the next, so holding it would overstate what is known of the position.
        const Trial free =
            settings.along_normals ? fit_moments(refiner.sites_at(positions), window.target) : window.trial;
        window.ellipsoids = confidence_ellipsoids(free, refiner.information(free), noise_known);
        progress.advance();
    });
    test_residuals(windows, bases, sources.positions, noise_known);

    DipoleFit fit{measurement.times,
                  {},
                  {},
                  measurement.sensors,
                  measurement.values,
                  measurement.projection(fields),
                  sources.transforms,
                  lead_field.source_model,
                  lead_field.system_id,
                  sources.geometry_id,
                  settings.motion};
    fit.trials = measurement.trials;
    apply_reference(channels_of(fit.sensors), fit.fitted);
    Points found;
    Points last;
    for (const Window& window : windows) {
        if (window.first > 0 && !fit.trials.empty() && fit.trials[window.first] != fit.trials[window.first - 1])
            last.clear();
        append(fit, window, model.anatomy(), noise_known, last);
        found.insert(found.end(), last.begin(), last.end());
    }
    if (settings.motion != Motion::moving && windows.size() == 1) {
        note("over all {} samples, the goodness of fit is {:.2f}%", fit.times.size(),
             100 * (1 - windows[0].trial.misfit));
    }
    forward::warn_of_unreliable_sources(model, found);
    warn_of_doubts(windows, fit, refiner, settings, measurement.background);
    return fit;
}

}  // namespace headfield::inverse
