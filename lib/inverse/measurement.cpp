#include "inverse/measurement.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/memory.hpp"
#include "core/units.hpp"
#include "plausibility/data.hpp"
#include "plausibility/pattern.hpp"
#include "sensors/channel_names.hpp"
#include "sensors/reference.hpp"
#include "signal/baseline.hpp"
#include "signal/intervals.hpp"
#include "signal/montage.hpp"

namespace headfield::inverse {
namespace {

/// A dipole has six parameters, so it fits any six numbers or fewer.
constexpr Eigen::Index least_rank = 7;

template <class Items, class Item>
bool contains(const Items& items, const Item& item) {
    return std::find(items.begin(), items.end(), item) != items.end();
}

/// The rows of the channels to use, in the lead field, the recording and its noise covariance.
struct Matching {
    Rows gains;
    Rows data;
    Rows noise;
};

void require_same_unit(const Channel& modelled, const Channel& recorded) {
    if (recorded.unit.empty() || recorded.unit == modelled.unit) return;
    refuse("channel '{}' is in {} here, but in {} in the lead field. Import sensors and data of the same recording.",
           recorded.name, recorded.unit, modelled.unit);
}

void require_same_compensation(const Channel& modelled, const Channel& recorded) {
    if (modelled.type != SensorType::meg || recorded.compensation == modelled.compensation) return;
    refuse(Problem::other_compensation, "channel '{}' has compensation of grade {} here, but {} in the lead field.",
           recorded.name, recorded.compensation, modelled.compensation);
}

Matching match_channels(const Channels& channels, const Recording& recording, const std::vector<SensorType>& types) {
    const auto names = names_of(channels);
    const auto recorded = names_of(recording.channels);
    const auto in_data = match_names(names, recorded);
    const auto in_bad = match_names(recorded, recording.bad);
    const auto in_noise = match_names(recorded, recording.noise ? recording.noise->names : recorded);
    if (std::count(in_data.begin(), in_data.end(), -1) == std::ssize(names)) {
        refuse("none of its channels ({}) is in the lead field ({}). Give them the same names.", listed(recorded, 3),
               listed(names, 3));
    }

    Matching matching;
    std::vector<std::string> absent;
    std::vector<std::string> bad;
    std::vector<std::string> without_noise;
    for (Eigen::Index c = 0; c < std::ssize(channels); ++c) {
        if (!types.empty() && !contains(types, channels[c].type)) continue;
        const int row = in_data[c];
        if (row < 0) {
            absent.push_back(names[c]);
        } else if (in_bad[row] >= 0) {
            bad.push_back(names[c]);
        } else if (in_noise[row] < 0) {
            without_noise.push_back(names[c]);
        } else {
            require_same_unit(channels[c], recording.channels[row]);
            require_same_compensation(channels[c], recording.channels[row]);
            matching.gains.push_back(c);
            matching.data.push_back(row);
            matching.noise.push_back(in_noise[row]);
        }
    }
    if (!bad.empty()) note("left out as bad: {}", listed(bad));
    if (!absent.empty()) note("left out, as the recording lacks them: {}", listed(absent, 4));
    if (!without_noise.empty()) warn("left out, as the noise covariance lacks them: {}.", listed(without_noise, 4));
    return matching;
}

void warn_of_unused(const Recording& recording, std::vector<std::string> names, const Channels& sensors,
                    const std::vector<SensorType>& types) {
    // Most formats call a contact EEG.
    const bool wants_contacts =
        std::ranges::any_of(types, is_contact) && std::ranges::count(sensors, SensorType::eeg, &Channel::type) == 0;
    std::erase_if(names, [&](const std::string& name) {
        const auto type = std::ranges::find(recording.channels, name, &Channel::name)->type;
        return !types.empty() && !contains(types, type) && !(type == SensorType::eeg && wants_contacts);
    });
    if (names.empty()) return;
    Problems problems = Problem::channels_without_gain;
    if (std::ranges::all_of(names, [](const std::string& name) { return is_ear_site(lead_named({name}).electrode); }))
        problems = problems + Problem::ears_without_gain;
    warn(problems, "{} of {} channels are left out, as the lead field lacks them: {}.", names.size(),
         recording.channels.size(), listed(names));
}

/// The ranks by type, once it is known that each choice has an effect.
Ranks checked_ranks(const Channels& channels, const DataChoice& choice, bool has_noise) {
    std::vector<SensorType> present;
    for (const auto& channel : channels) {
        if (!contains(present, channel.type)) present.push_back(channel.type);
    }
    const auto require_present = [&](Problem problem, SensorType type) {
        if (contains(present, type)) return;
        refuse(problem, "the choice names {}, but no such channel is left to use.", name_of(type));
    };
    for (const auto type : choice.types) require_present(Problem::picked_type_absent, type);
    for (const auto& entry : choice.ranks) require_present(Problem::ranked_type_absent, entry.first);
    if (present.empty()) refuse(Problem::no_usable_channel, "no good channel has both a gain and a noise variance.");
    if (!has_noise && (choice.rank || !choice.ranks.empty())) {
        refuse(Problem::rank_without_covariance, "the rank is that of the noise covariance, and there is none.");
    }
    if (!has_noise && choice.regularisation > 0) {
        refuse(Problem::regularisation_without_covariance,
               "regularisation acts on the noise covariance, and there is none.");
    }
    if (!choice.rank) return choice.ranks;
    if (present.size() > 1)
        refuse(Problem::rank_without_type, "several sensor types are in use, so the rank must name one");
    return {{present.front(), *choice.rank}};
}

void note_lost_reference(const Channels& all, const Channels& used) {
    const auto is_reference = [](const Channel& channel) { return channel.is_reference; };
    const auto is_inside = [](const Channel& channel) { return is_contact(channel.type); };
    if (std::any_of(all.begin(), all.end(), is_reference) && std::none_of(used.begin(), used.end(), is_reference) &&
        std::any_of(used.begin(), used.end(), is_inside)) {
        note(
            "the reference contact is not among the channels used, so data and gains are against the contacts' "
            "average");
    }
}

Covariance noise_of(const Channels& channels, const Recording& recording, const Rows& rows, double averages) {
    if (!recording.noise) {
        if (group_channels(channels).size() == 1) {
            note("no noise covariance, so all channels weigh the same");
        } else {
            warn(Problem::no_noise_covariance,
                 "there is no noise covariance, so the kinds of sensor are weighed as if their noise were 0.2 uV, 20 "
                 "fT and 5 fT/cm.");
        }
        return nominal_noise(channels);
    }
    return {names_of(channels), recording.noise->matrix(rows, rows) / averages, recording.noise->degrees_of_freedom};
}

Rows samples_in(const std::vector<double>& times, const std::optional<std::pair<double, double>>& interval) {
    const auto clock = [&](Eigen::Index t) { return times[t]; };
    const auto range =
        interval ? samples_within(std::ssize(times), clock, *interval) : SampleRange{0, std::ssize(times)};
    Rows samples(std::max<Eigen::Index>(range.count, 0));
    std::iota(samples.begin(), samples.end(), range.first);
    if (samples.empty()) {
        refuse(Problem::time_outside,
               "the chosen time holds none of its samples, which run from {:.6g} to {:.6g} ms. Give it in ms within "
               "those.{}",
               times.front() / units::ms, times.back() / units::ms,
               interval ? seconds_hint(*interval, std::ssize(times), clock) : "");
    }
    if (interval) warn_of_seconds("the time", *interval, std::ssize(times), clock);
    return samples;
}

void take_trials(Measurement& measurement, const Recording& recording, const Rows& rows, const Rows& samples) {
    measurement.values.resize(std::ssize(rows), std::ssize(samples) * std::ssize(recording.trials));
    for (const auto& trial : recording.trials) {
        measurement.values.middleCols(std::ssize(measurement.times), std::ssize(samples)) =
            measurement.projection(trial.values(rows, samples));
        for (const auto t : samples) measurement.times.push_back(recording.times[t]);
        measurement.trials.resize(measurement.times.size(), trial.number);
    }
    note("fitting {} single trials", recording.trials.size());
}

double background_of(const Eigen::MatrixXd& whitener, const Eigen::MatrixXd& values, const std::vector<double>& times) {
    constexpr Eigen::Index enough = 200;
    const Eigen::Index before = std::min(enough, std::ranges::count_if(times, [](double time) { return time < 0; }));
    if (before == 0) return 1;
    const Eigen::MatrixXd early = values.leftCols(before);
    return (whitener * early).squaredNorm() / static_cast<double>(before * whitener.rows());
}

std::optional<WhitenedBand> whitened_band(const Recording& recording, const Channels& channels,
                                          const Eigen::MatrixXd& whitener, double averages) {
    if (!recording.band || !recording.band_covariance) return std::nullopt;
    const auto whitened = [&](const std::optional<Covariance>& covariance) -> Eigen::MatrixXd {
        if (!covariance) return {};
        const auto places = match_names(names_of(channels), covariance->names);
        if (contains(places, -1)) refuse("its band's covariance lacks channels. Import it again.");
        return dense::outer(dense::product(whitener, Eigen::MatrixXd{covariance->matrix(places, places)}), whitener) /
               averages;
    };
    return WhitenedBand{*recording.band, whitened(recording.band_covariance),
                        whitened(recording.baseline_band_covariance), recording.band_covariance->degrees_of_freedom};
}

Measurement prepare(const SensorSet& sensors, const Recording& recorded, const DataChoice& choice, bool by_trial) {
    const auto [recording, without_gain, leads] = at_electrodes(recorded, channels_of(sensors));
    const auto samples = samples_in(recording.times, choice.interval);
    const auto matching = match_channels(channels_of(sensors), recording, choice.types);
    warn_of_unused(recorded, without_gain, channels_of(sensors), choice.types);
    if (leads > 0) note("{} channels are fitted as differences of two electrodes", leads);
    Measurement result;
    result.sensors = {picked(sensors.sensors, matching.gains), sensors.fiducials, sensors.transforms};
    result.gain_rows = matching.gains;
    const auto channels = channels_of(result.sensors);
    note_lost_reference(channels_of(sensors), channels);
    const auto ranks = checked_ranks(channels, choice, recording.noise.has_value());

    require_memory(covariance_bytes(static_cast<double>(channels.size())), "use fewer channels");
    result.projection = make_projection(channels, recording.projectors);
    const Eigen::MatrixXd values = result.projection(recording.values(matching.data, Eigen::indexing::all));
    plausibility::check_amplitudes(channels, values.cwiseAbs().rowwise().maxCoeff());
    plausibility::check_pattern(recorded, sensors);

    const double averages = recording.averages / (by_trial ? static_cast<double>(recording.trials.size()) : 1);
    result.whitener =
        make_whitener(channels, result.projection, noise_of(channels, recording, matching.noise, averages), ranks,
                      choice.regularisation, rank_ceilings(recording, channels));
    result.has_noise_covariance = recording.noise.has_value();
    result.data_covariance = recording.data_covariance;
    result.band = whitened_band(recording, channels, result.whitener, recording.noise ? averages : 1);
    if (result.whitener.rows() < least_rank) {
        refuse("the {} channels in use have rank {}, and locating a source takes {} or more. Add channels.",
               channels.size(), result.whitener.rows(), least_rank);
    }
    if (!by_trial) result.background = background_of(result.whitener, values, recording.times);
    if (by_trial) {
        take_trials(result, recording, matching.data, samples);
    } else {
        result.times = picked(recording.times, samples);
        result.values = values(Eigen::indexing::all, samples);
    }
    apply_reference(channels, result.values);
    result.whitened = result.whitener * result.values;
    if (result.whitened.isZero(0)) refuse(Problem::samples_zero, "the chosen samples are zero on every channel.");
    return result;
}

}  // namespace

void check_choice(const Recording& recording, const DataChoice& choice) {
    samples_in(recording.times, choice.interval);
    checked_ranks(recording.channels,
                  {.types = choice.types, .ranks = choice.ranks, .regularisation = choice.regularisation},
                  recording.noise.has_value());
}

Measurement prepare_measurement(const SensorSet& sensors, const Recording& recording, const DataChoice& choice) {
    return prepare(sensors, recording, choice, false);
}

Measurement prepare_trials(const SensorSet& sensors, const Recording& recording, const DataChoice& choice) {
    return prepare(sensors, recording, choice, !recording.trials.empty());
}

std::vector<Rows> samples_by_trial(const Measurement& measurement) {
    const auto& trials = measurement.trials;
    std::vector<Rows> samples;
    for (Eigen::Index t = 0; t < std::ssize(measurement.times); ++t) {
        if (t == 0 || (!trials.empty() && trials[t] != trials[t - 1])) samples.emplace_back();
        samples.back().push_back(t);
    }
    return samples;
}

Measurement trial_at(const Measurement& measurement, const Rows& samples) {
    return {measurement.sensors,
            measurement.gain_rows,
            measurement.projection,
            measurement.whitener,
            picked(measurement.times, samples),
            measurement.values(Eigen::indexing::all, samples),
            measurement.whitened(Eigen::indexing::all, samples),
            measurement.has_noise_covariance,
            measurement.data_covariance};
}

void keep_samples(Measurement& measurement, const Rows& samples) {
    measurement.times = picked(measurement.times, samples);
    if (!measurement.trials.empty()) measurement.trials = picked(measurement.trials, samples);
    measurement.values = measurement.values(Eigen::indexing::all, samples).eval();
    measurement.whitened = measurement.whitened(Eigen::indexing::all, samples).eval();
}

Eigen::Index peak_sample(const Measurement& measurement) {
    Eigen::Index peak = 0;
    measurement.whitened.colwise().squaredNorm().maxCoeff(&peak);
    return peak;
}

Rows peak_samples(const Measurement& measurement) {
    const Eigen::VectorXd powers = measurement.whitened.colwise().squaredNorm();
    Rows peaks;
    for (const Rows& samples : samples_by_trial(measurement))
        peaks.push_back(std::ranges::max(samples, {}, [&](Eigen::Index t) { return powers[t]; }));
    return peaks;
}

}  // namespace headfield::inverse
