#include "formats/gathering/rhythms.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "signal/baseline.hpp"

namespace headfield::formats {
namespace {

/// The active samples, and the baseline's, of which there may be none.
std::array<SampleRange, 2> band_ranges(Eigen::Index count, const Clock& time, const RecordingOptions& options) {
    const auto baseline = options.baseline ? baseline_samples(count, time, *options.baseline) : SampleRange{0, 0};
    if (options.window) return {samples_within(count, time, *options.window), baseline};
    if (end_of(baseline) < count) return {SampleRange{end_of(baseline), count - end_of(baseline)}, baseline};
    if (baseline.first > 0) return {SampleRange{0, baseline.first}, baseline};
    return {baseline, SampleRange{0, 0}};
}

/// Segments of one length leak alike, so their powers can be compared.
Eigen::Index common_length(const Band& band, double rate, const std::array<SampleRange, 2>& ranges) {
    return segment_length(band, rate,
                          ranges[1].count > 0 ? std::min(ranges[0].count, ranges[1].count) : ranges[0].count);
}

Band over(Band band, SampleRange range, const Clock& time) {
    band.from = time(range.first);
    band.to = time(end_of(range) - 1);
    return band;
}

std::vector<Excerpt> segments_in(SampleRange range, Eigen::Index length, Eigen::Index trial, const Stream& stream) {
    std::vector<Excerpt> segments;
    for (auto first = range.first; first + length <= end_of(range);) {
        const auto end = end_of(stream.stretch_at(first));
        if (first + length <= end) segments.push_back({trial, {first, length}});
        first = first + length <= end ? first + length / 2 : end;
    }
    return segments;
}

}  // namespace

TrialBands::TrialBands(const ParsedRecording& recording, const Band& band, double rate, const RecordingOptions& options)
    : band_{band}, ranges_{} {
    const Clock time = [&](Eigen::Index t) { return recording.times[t]; };
    ranges_ = band_ranges(std::ssize(recording.times), time, options);
    const auto length = common_length(band, rate, ranges_);
    band_ = over(band, ranges_[0], time);
    for (int k = 0; k < 2; ++k) sums_.emplace_back(band, rate, length, std::ssize(recording.channels));
}

void TrialBands::add(const Eigen::Ref<const Eigen::MatrixXd>& trial) {
    for (int k = 0; k < 2; ++k) {
        if (ranges_.at(k).count > 0) sums_[k].add(trial.middleRows(ranges_.at(k).first, ranges_.at(k).count));
    }
}

void TrialBands::store_in(ParsedRecording& recording) const {
    recording.band = band_;
    recording.band_covariance = sums_[0].covariance(recording.channels);
    recording.baseline_band_covariance = sums_[1].covariance(recording.channels);
}

RecordingOptions with_short_window(const Signals& signals, RecordingOptions options) {
    constexpr double seconds = 10;
    const Clock time = shifted_clock(signals, options);
    const SampleRange active = band_ranges(signals.samples, time, options)[0];
    if (active.count < 1 || time(end_of(active) - 1) - time(active.first) <= seconds) return options;
    options.window = {time(active.first), time(active.first) + seconds};
    note("the band's power is of {:.4g} s, of whose samples the first {:g} s are kept",
         time(end_of(active) - 1) - time(active.first), seconds);
    return options;
}

void read_continuous_band(ParsedRecording& recording, const Signals& signals, const Stream& stream,
                          FilteredStream& filtered, const std::function<bool(const Excerpt&)>& is_bad,
                          const Eigen::VectorXd& limits, const RecordingOptions& options) {
    if (!options.band) return;
    const double rate = signals.even_rate("--band");
    const Clock time = shifted_clock(signals, options);
    const auto ranges = band_ranges(signals.samples, time, options);
    const auto length = common_length(*options.band, rate, ranges);
    recording.band = over(*options.band, ranges[0], time);
    for (int k = 0; k < 2 && ranges.at(k).count > 0; ++k) {
        auto segments = segments_in(ranges.at(k), length, signals.trials.front(), stream);
        const auto all = segments.size();
        std::erase_if(segments, is_bad);
        BandSum sum{*options.band, rate, length, filtered.channels()};
        std::size_t kept = 0;
        filtered.for_each(segments, [&](std::size_t, const Eigen::Ref<const Eigen::MatrixXd>& samples) {
            const Eigen::ArrayXd spans = samples.colwise().maxCoeff() - samples.colwise().minCoeff();
            if ((spans > limits.array()).any() || !samples.colwise().sum().array().isFinite().any()) return;
            sum.add(samples);
            ++kept;
        });
        const auto text = fmt::format("the {}'s power is of {} of its {} segments of {:.3g} s",
                                      k == 0 ? "band" : "baseline", kept, all, static_cast<double>(length) / rate);
        if (kept == 0) refuse("{}. Give another time, or a higher --reject.", text);
        2 * kept < all ? warn("{}, as the others are too large or marked as bad.", text) : note("{}", text);
        (k == 0 ? recording.band_covariance : recording.baseline_band_covariance) = sum.covariance(recording.channels);
    }
}

}  // namespace headfield::formats
