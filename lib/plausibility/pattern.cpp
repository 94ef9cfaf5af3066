#include "plausibility/pattern.hpp"

#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/channel_names.hpp"

namespace headfield::plausibility {
namespace {

bool is_cap(Eigen::Index electrodes) {
    return electrodes >= 16 && electrodes <= 1024;
}

/// The leading principal component of channels x samples; empty unless it stands out.
Eigen::VectorXd strongest_pattern(Eigen::MatrixXd values, double noise_variance) {
    constexpr double least_share = 0.3;
    values.rowwise() -= values.colwise().mean().eval();
    if (values.cols() >= 8) {
        const double whole = values.squaredNorm();
        values.colwise() -= values.rowwise().mean().eval();
        // Of constant data, only the rounding is left.
        if (values.squaredNorm() < 1e-14 * whole) return {};
    }
    Eigen::Index peak = 0;
    const double peak_power = values.colwise().squaredNorm().maxCoeff(&peak);
    if (!(peak_power > 10 * noise_variance * static_cast<double>(values.rows()))) return {};
    Eigen::VectorXd pattern = values.col(peak).normalized();
    for (int round = 0; round < 30; ++round) pattern = (values * (values.transpose() * pattern)).normalized();
    const bool stands_out = (values.transpose() * pattern).squaredNorm() > least_share * values.squaredNorm();
    // One wild channel is no pattern.
    return stands_out && pattern.cwiseAbs2().maxCoeff() < 0.4 ? pattern : Eigen::VectorXd{};
}

/// R v is what is left of each value when it is predicted from all the others: by kriging with a Matern kernel K,
/// R = diag(K^-1)^-1 K^-1 (Dubrule 1983).
Eigen::MatrixXd prediction_errors(const Points& positions) {
    constexpr double nugget = 2e-3;
    const double length = 0.4 * bounding_box(positions).sizes().maxCoeff();
    const auto count = std::ssize(positions);
    Eigen::MatrixXd kernel{count, count};
    for (Eigen::Index i = 0; i < count; ++i) {
        for (Eigen::Index j = 0; j < count; ++j) {
            const double d = (positions[i] - positions[j]).norm() / length;
            kernel(i, j) = (1 + d) * std::exp(-d) + (i == j ? nugget : 0);
        }
    }
    const Eigen::MatrixXd inverse = solve_positive(kernel, Eigen::MatrixXd::Identity(count, count));
    return inverse.size() == 0 ? inverse : Eigen::MatrixXd{inverse.diagonal().cwiseInverse().asDiagonal() * inverse};
}

/// The good EEG channels that have a position, in the recording's order.
struct PlacedChannels {
    Rows rows;
    Points positions;
    std::vector<std::string> names;
};

PlacedChannels placed_channels(const Recording& recording, const SensorSet& sensors) {
    const auto names = names_of(recording.channels);
    const auto places = match_electrodes(names, channels_of(sensors));
    const auto bad = match_names(names, recording.bad);
    PlacedChannels placed;
    for (Eigen::Index c = 0; c < std::ssize(names); ++c) {
        if (places[c] < 0 || bad[c] >= 0 || !recording.channels[c].reference.empty()) continue;
        const Sensor& sensor = sensors.sensors[places[c]];
        if (sensor.channel.type != SensorType::eeg) continue;
        placed.rows.push_back(c);
        placed.positions.push_back(sensor.position);
        placed.names.push_back(names[c]);
    }
    return placed;
}

double mean_noise_variance(const Recording& recording, const std::vector<std::string>& names) {
    double sum = 0;
    for (const int place : recording.noise ? match_names(names, recording.noise->names) : std::vector<int>{})
        sum += place < 0 ? 0 : recording.noise->matrix(place, place) / recording.averages;
    return sum / static_cast<double>(names.size());
}

}  // namespace

std::optional<double> roughness_on_cap(const Eigen::VectorXd& values, const SensorSet& sensors) {
    Points positions;
    for (const Sensor& sensor : sensors.sensors) {
        if (sensor.channel.type != SensorType::eeg || !sensor.channel.reference.empty()) return std::nullopt;
        positions.push_back(sensor.position);
    }
    const Eigen::MatrixXd errors = is_cap(std::ssize(positions)) ? prediction_errors(positions) : Eigen::MatrixXd{};
    if (errors.size() == 0) return std::nullopt;
    const Eigen::VectorXd centred = values.array() - values.mean();
    return (errors * centred.normalized()).squaredNorm();
}

void check_pattern(const Recording& recording, const SensorSet& sensors) {
    constexpr Eigen::Index most_samples = 2000;
    const auto [rows, positions, names] = placed_channels(recording, sensors);
    const auto count = std::ssize(rows);
    if (!is_cap(count)) return;
    const auto samples = Eigen::seq(0, recording.values.cols() - 1, recording.values.cols() / most_samples + 1);
    const Eigen::VectorXd pattern =
        strongest_pattern(recording.values(rows, samples), mean_noise_variance(recording, names));
    const Eigen::MatrixXd errors = pattern.size() > 0 ? prediction_errors(positions) : Eigen::MatrixXd{};
    if (errors.size() == 0) return;
    // The share of a pattern's power that its neighbours do not predict.
    const auto roughness = [&](const Eigen::VectorXd& values) { return (errors * values).squaredNorm(); };
    const double given = roughness(pattern);
    const auto is_far_smoother = [&](const Eigen::VectorXd& other) {
        return given > 0.02 && roughness(other) < given / 3;
    };
    constexpr auto finding = "the channels' names do not fit the spatial pattern of the EEG";

    for (const Eigen::Index shift : {Eigen::Index{1}, count - 1, Eigen::Index{2}, count - 2}) {
        Eigen::VectorXd shifted = pattern;
        std::rotate(shifted.begin(), shifted.begin() + shift, shifted.end());
        if (!is_far_smoother(shifted)) continue;
        warn(
            "{}: it is {:.0f} times smoother if the values of {} are those of {}, and so on. The names may be shifted "
            "against their columns.",
            finding, given / roughness(shifted), names[shift], names[0]);
        return;
    }
    Rows worst(count);
    std::iota(worst.begin(), worst.end(), 0);
    const Eigen::VectorXd left = (errors * pattern).cwiseAbs();
    std::ranges::stable_sort(worst, std::greater{}, [&](Eigen::Index c) { return left[c]; });
    for (int a = 1; a < 6; ++a) {
        for (int b = 0; b < a; ++b) {
            Eigen::VectorXd swapped = pattern;
            std::swap(swapped[worst[a]], swapped[worst[b]]);
            if (!is_far_smoother(swapped) || roughness(swapped) > given / 5) continue;
            warn("{}: it is {:.0f} times smoother with {} and {} exchanged. Check their leads and their names.",
                 finding, given / roughness(swapped), names[worst[b]], names[worst[a]]);
            return;
        }
    }
    // Real responses have under 0.1, and a random order over 0.7. A few noisy channels are as rough, and so is noise
    // alone, which one sample without a covariance may be.
    const auto channels = static_cast<double>(count);
    const bool is_widespread = pattern.array().pow(4).sum() < std::max(0.1, 3 / channels);
    if (given > std::max(0.3, 16 / channels) && is_widespread && (recording.noise || recording.values.cols() >= 8)) {
        warn(
            "{}, which is far too rough. The names may be sorted without their columns, those of "
            "another cap, or those of bipolar leads.",
            finding);
    }
}

}  // namespace headfield::plausibility
