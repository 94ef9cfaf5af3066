#include "plausibility/data.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "plausibility/pattern.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/channel_names.hpp"
#include "sensors/coregistration/standard_cap.hpp"

namespace headfield::plausibility {
namespace {

struct AmplitudeLimits {
    double tiny;  ///< a tenth of a brainstem response, or less
    double large;
    double impossible;
};

AmplitudeLimits limits_of(const ChannelGroup& group) {
    if (group.type != SensorType::meg) return {2e-8, group.type == SensorType::eeg ? 1e-3 : 1e-2, 0.1};
    return group.unit == "T" ? AmplitudeLimits{3e-16, 1e-10, 1e-6} : AmplitudeLimits{1e-14, 1e-8, 1e-4};
}

double median_of(const Eigen::VectorXd& values) {
    return quantile({values.begin(), values.end()}, 0.5);
}

std::string peak_in_words(const ChannelGroup& group, double peak) {
    return fmt::format("the {} channels peak near {:.2g} {}", name_of(group.type), peak, group.unit);
}

std::string impossible_in_words(const ChannelGroup& group, double peak) {
    return fmt::format("{}, which no brain gives. The values may be in {}; import them again, naming their unit.",
                       peak_in_words(group, peak), group.type != SensorType::meg ? "uV" : "fT or pT");
}

void warn_if_tiny(const ChannelGroup& group, double peak) {
    if (peak >= limits_of(group).tiny) return;
    warn(Problem::values_small, "{}, which is very small. They may have been read in too small a unit, such as {}.",
         peak_in_words(group, peak), group.unit == "V" ? "mV as uV" : "pT as fT");
}

void check_rate(const std::vector<double>& times) {
    constexpr double least_hz = 8;
    constexpr double most_hz = 60e3;
    if (times.size() < 10) return;
    const double rate = static_cast<double>(times.size() - 1) / (times.back() - times.front());
    if (rate >= least_hz && rate <= most_hz) return;
    warn(Problem::rate_implausible, "the sampling rate is {:.6g} Hz, and the {} samples span {:.3g} ms. {}", rate,
         times.size(), (times.back() - times.front()) / units::ms,
         rate > most_hz ? "Its times may be seconds that were read as ms."
                        : "Its times may be ms that were read as seconds, or its rate in kHz.");
}

/// The data hold their noise, so they are neither far below it, nor far above it at every sample.
void check_covariance(const Recording& recording, const Covariance& noise, const ChannelGroup& group) {
    constexpr double factor = 1e5;
    const auto places = match_names(names_of(picked(recording.channels, group.rows)), noise.names);
    std::vector<double> variances;
    std::vector<double> powers;
    std::vector<double> steps;
    const auto samples = recording.values.cols();
    for (std::size_t k = 0; k < places.size(); ++k) {
        if (places[k] < 0) continue;
        const auto row = recording.values.row(group.rows[k]);
        variances.push_back(noise.matrix(places[k], places[k]) / recording.averages);
        powers.push_back(row.cwiseAbs2().maxCoeff());
        // Differences are free of offsets, and nearly so of the signal.
        const auto count = std::min<Eigen::Index>(samples - 1, 2000);
        if (count > 0) steps.push_back(median_of((row.segment(1, count) - row.head(count)).cwiseAbs2()));
    }
    if (variances.empty() || !(quantile(variances, 0.5) > 0)) return;
    const double variance = quantile(variances, 0.5);
    const double least = steps.empty() ? quantile(powers, 0.5) / factor : quantile(steps, 0.5);
    const bool is_small = least > factor / 10 * variance;
    if (!is_small && factor / 10 * quantile(powers, 0.5) >= variance) return;
    warn(Problem::covariance_of_other_unit,
         "the noise covariance is far too {} for the data: it gives the {} channels noise of {:.2g} {}, and they {} "
         "{:.2g} {}. "
         "One of the two may be in another unit.",
         is_small ? "small" : "large", name_of(group.type), std::sqrt(variance), group.unit,
         is_small ? "change from sample to sample by" : "peak near",
         std::sqrt(is_small ? least : quantile(powers, 0.5)), group.unit);
}

}  // namespace

void check_amplitudes(const Channels& channels, const Eigen::VectorXd& peaks) {
    for (const auto& group : group_channels(channels)) {
        const double peak = median_of(peaks(group.rows));
        if (peak > limits_of(group).impossible) refuse("{}", impossible_in_words(group, peak));
        if (peak > limits_of(group).large)
            warn(Problem::values_large, "{}, which is very large.", peak_in_words(group, peak));
        warn_if_tiny(group, peak);
    }
}

void check_recording(const Recording& recording) {
    check_rate(recording.times);
    const auto& values = recording.values;
    const Eigen::VectorXd peaks = values.cwiseAbs().rowwise().maxCoeff();
    const auto is_standard = [](const Channel& channel) { return is_standard_site(channel.name); };
    const bool has_sites = 10 * std::ranges::count_if(recording.channels, is_standard) >=
                           9 * std::ranges::count(recording.channels, SensorType::eeg, &Channel::type);
    for (auto& group : group_channels(recording.channels)) {
        // A table without units may hold MEG, which only the sensors will tell.
        if (group.unit.empty() && has_sites) group.unit.push_back('V');
        if (const double peak = median_of(peaks(group.rows)); peak > 0 && !group.unit.empty())
            warn_if_tiny(group, peak);
        // An amplifier's offsets may be that large, but not their changes.
        const Eigen::VectorXd swings = (values(group.rows, Eigen::indexing::all).rowwise().maxCoeff() -
                                        values(group.rows, Eigen::indexing::all).rowwise().minCoeff()) /
                                       2;
        if (median_of(swings) > limits_of(group).impossible) warn("{}", impossible_in_words(group, median_of(swings)));
        if (recording.noise) check_covariance(recording, *recording.noise, group);
    }
    if (has_sites) check_pattern(recording, ideal_cap());
}

}  // namespace headfield::plausibility
