#include "inverse/dipole_fit.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "inverse/peaks.hpp"
#include "inverse/refinement.hpp"
#include "sensors/reference.hpp"

namespace headfield::inverse {
namespace {

/// Refinement adds little to a grid point's goodness, so only peaks near the best can overtake it.
constexpr double rival_share = 0.8;
constexpr int most_starts = 3;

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

/// For each sample, the sources to start from.
std::vector<Rows> starting_sources(const forward::LeadField& lead_field, const Measurement& measurement) {
    const auto bases = source_bases(lead_field, measurement, Orientation::free);
    const auto& positions = lead_field.sources.positions;
    const double radius = peak_radius(lead_field.sources);
    std::vector<Rows> starts(measurement.times.size());
    // Samples go in batches, since one alone would wait on memory for the bases.
    parallel_chunks(std::ssize(starts), 32, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd parts = bases.columns.transpose() * measurement.whitened.middleCols(begin, end - begin);
        for (auto t = begin; t < end; ++t) {
            const Eigen::VectorXd power =
                Eigen::Matrix3Xd::Map(parts.col(t - begin).data(), 3, std::ssize(positions)).colwise().squaredNorm();
            starts[t] = local_peaks(positions, power, radius, most_starts, rival_share * power.maxCoeff());
            if (starts[t].empty()) refuse("every source is silent on the channels in use. Give a grid of sources.");
        }
    });
    return starts;
}

}  // namespace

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

DipoleFit fit_moving_dipole(const forward::ForwardModel& model, const forward::LeadField& lead_field,
                            Measurement measurement) {
    drop_empty_samples(measurement);
    const auto starts = starting_sources(lead_field, measurement);
    const auto& positions = lead_field.sources.positions;
    const DipoleRefiner refiner{model, measurement, bounding_box(positions).center()};

    std::vector<RefinedDipole> best(starts.size());
    Eigen::MatrixXd fields{measurement.values.rows(), measurement.values.cols()};
    Progress progress{"fitting", starts.size()};
    parallel_for(std::ssize(starts), 1, [&](std::ptrdiff_t t) {
        best[t] = refiner.refine(measurement.whitened.col(t), picked(positions, starts[t]));
        fields.col(t) = refiner.gain(best[t].dipole.position) * best[t].dipole.moment;
        progress.advance();
    });

    DipoleFit fit{measurement.times,
                  {},
                  {},
                  measurement.sensors,
                  measurement.values,
                  measurement.projection(fields),
                  lead_field.sources.transforms,
                  lead_field.source_model,
                  lead_field.system_id,
                  lead_field.sources.geometry_id};
    apply_reference(channels_of(fit.sensors), fit.fitted);
    std::vector<std::string> held;
    Points found;
    for (Index t = 0; t < std::ssize(best); ++t) {
        const Tissue* tissue = model.anatomy().tissue_at(best[t].dipole.position);
        fit.dipoles.push_back({t, best[t].dipole, tissue == nullptr ? "air" : tissue->name});
        found.push_back(best[t].dipole.position);
        fit.goodness.push_back(1 - best[t].misfit);
        if (best[t].at_skull) held.push_back(fmt::format("{:.6g} ms", fit.times[t] / units::ms));
    }
    forward::warn_of_sources_near_contacts(model, found);
    if (!held.empty()) {
        warn("the dipole lies against the skull at {}. Noise, a bad channel or misplaced sensors may pull it outwards.",
             listed(held, 4));
    }
    return fit;
}

}  // namespace headfield::inverse
