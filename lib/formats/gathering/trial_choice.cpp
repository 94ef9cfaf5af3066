#include "formats/gathering/trial_choice.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "formats/gathering/events.hpp"
#include "signal/baseline.hpp"

namespace headfield::formats {
namespace {

using TimeSpan = std::pair<double, double>;

/// The bad spans that concern all channels, or a good one that is kept.
class BadTimes {
public:
    BadTimes(const Signals& signals, const Marks& marks, const ChannelChoice& channels) : signals_{&signals} {
        std::map<std::string, bool> matters{{"", true}};
        for (const auto& span : marks.bad_spans) {
            if (!matters.contains(span.channel)) {
                const int place = channels.find(span.channel);
                matters[span.channel] =
                    place < 0 || (std::ranges::count(channels.rows, place) > 0 &&
                                  std::ranges::count(channels.recording.bad, channels.stored[place].channel.name) == 0);
            }
            if (matters.at(span.channel)) spans_[span.trial].push_back(span);
        }
    }

    /// A sample lasts until the next one.
    const BadSpan* within(const Excerpt& part) const {
        if (!spans_.contains(part.trial)) return nullptr;
        const double step = signals_->rate ? 1 / *signals_->rate : 0;
        const double from = signals_->time(part.samples.first) + 0.01 * step;
        const double to = signals_->time(end_of(part.samples) - 1) + 0.99 * step;
        const auto& spans = spans_.at(part.trial);
        const auto found =
            std::ranges::find_if(spans, [&](const BadSpan& span) { return span.from < to && span.to > from; });
        return found == spans.end() ? nullptr : &*found;
    }

private:
    const Signals* signals_;
    std::map<Eigen::Index, std::vector<BadSpan>> spans_;
};

void warn_of_units(const RecordingOptions& options, Eigen::Index count, const Clock& time) {
    if (options.epoch) warn_of_seconds("--epoch", *options.epoch, count, time);
    if (options.window) warn_of_seconds("--window", *options.window, count, time);
    if (options.baseline) warn_of_seconds("--baseline", *options.baseline, count, time);
}

SampleRange hull_of(SampleRange a, SampleRange b) {
    const auto first = std::min(a.first, b.first);
    return b.count < 1 ? a : SampleRange{first, std::max(end_of(a), end_of(b)) - first};
}

void add_times(std::vector<double>& times, SampleRange range, const Clock& time, const ChannelChoice& channels,
               const char* option) {
    if (range.count > most_values / std::ssize(channels.rows)) {
        refuse("has {} channels of {} samples, which is over {} values. Choose a shorter part with {}.",
               channels.rows.size(), range.count, most_values, option);
    }
    for (auto t = range.first; t < end_of(range); ++t) times.push_back(time(t));
}

std::set<Eigen::Index> trials_wanted(const Signals& signals, const RecordingOptions& options, std::string& condition) {
    auto wanted = options.events;
    if (options.condition && signals.leaves_condition) wanted.push_back(*options.condition);
    std::set<Eigen::Index> all{signals.trials.begin(), signals.trials.end()};
    std::vector<std::string> names;
    bool one_covers_all = signals.conditions.empty();
    for (const auto& [name, trials] : signals.conditions) {
        names.push_back(name);
        one_covers_all = one_covers_all || std::ranges::includes(trials, all);
    }
    const char* option = options.events.empty() && signals.leaves_condition ? "--condition" : "--event";
    if (wanted.empty()) {
        if (!one_covers_all)
            warn("epochs of different events are averaged: {}. Choose one with {}.", listed(names), option);
        return all;
    }
    std::set<Eigen::Index> trials;
    for (auto& asked : wanted) {
        const auto name = name_meant(asked, names);
        if (names.empty()) refuse("is cut into trials or averaged already, and names no events. Drop {}.", option);
        if (!name) refuse("has no event '{}' at time zero. Give {} one of: {}.", asked, option, listed(names, 30));
        std::ranges::set_intersection(signals.conditions.at(*name), all, std::inserter(trials, trials.end()));
        asked = *name;
    }
    condition = fmt::format("{}", fmt::join(wanted, " + "));
    return trials;
}

void check_unbroken(const Signals& signals, const Stream& stream, SampleRange range, const Clock& time,
                    const char* option) {
    std::vector<std::string> cuts;
    for (const auto cut : stream.cuts) {
        if (cut <= range.first || cut >= end_of(range)) continue;
        if (signals.step && time(cut) - time(cut - 1) >= 1.5 * *signals.step) {
            refuse("has a gap from {:.10g} to {:.10g} ms. Choose a part without one with {}.",
                   time(cut - 1) / units::ms, time(cut) / units::ms, option);
        }
        cuts.push_back(fmt::format("{:.10g} ms", time(cut) / units::ms));
    }
    if (!cuts.empty())
        warn(
            "the recording was paused or joined at {}, so its samples are not continuous there. Choose a part without "
            "a cut with {}.",
            listed(cuts, 4), option);
}

}  // namespace

Clock shifted_clock(const Signals& signals, const RecordingOptions& options) {
    return [&signals, shift = options.start ? *options.start - signals.time(0) : 0](Eigen::Index sample) {
        return signals.time(sample) + shift;
    };
}

std::function<bool(const Excerpt&)> bad_times(const Signals& signals, const Marks& marks,
                                              const ChannelChoice& channels) {
    return [bad = BadTimes{signals, marks, channels}](const Excerpt& part) { return bad.within(part) != nullptr; };
}

TrialPlan plan_epochs(const Signals& signals, const Stream& stream, const Marks& marks, const ChannelChoice& channels,
                      const RecordingOptions& options) {
    const auto onsets = onsets_of(marks.events, options.events);
    if (!options.epoch) refuse("is continuous, so --event needs --epoch A:B, the time around each event in ms.");
    if (!std::isfinite(options.epoch->first) || !std::isfinite(options.epoch->second))
        refuse("is continuous, so --epoch needs both ends, as in -200:500.");
    if (options.start) refuse("--start has no effect on the epochs of a continuous recording. Drop it.");
    const double rate = signals.even_rate("--event");

    // An epoch may reach as far from its event as the recording is long.
    const auto reach = signals.samples;
    const Clock time = [=](Eigen::Index k) { return static_cast<double>(k - reach) / rate; };
    warn_of_units(options, 2 * reach + 1, time);
    auto range = samples_within(2 * reach + 1, time, *options.epoch);
    if (range.count < 1) refuse("has no sample within --epoch. Give A:B in ms, such as -200:500.");
    if (const auto& baseline = options.baseline) {
        const TimeSpan closed{std::isfinite(baseline->first) ? baseline->first : options.epoch->first,
                              std::isfinite(baseline->second) ? baseline->second : options.epoch->second};
        range = hull_of(range, samples_within(2 * reach + 1, time, closed));
    }
    TrialPlan plan{.condition = fmt::format("{}", fmt::join(options.events, " + "))};
    add_times(plan.times, range, time, channels, "--epoch");

    const BadTimes bad{signals, marks, channels};
    Eigen::Index last = -1;
    for (const double onset : onsets) {
        const auto sample = nearest_sample(signals.samples, signals.time, onset);
        const bool is_recorded = std::abs(signals.time(sample) - onset) < 0.501 / rate;
        if (is_recorded && sample == std::exchange(last, sample)) continue;
        const Excerpt part{0, {sample + range.first - reach, range.count}};
        const auto stretch = stream.stretch_at(sample);
        auto outcome = TrialOutcome::kept;
        if (!is_recorded || part.samples.first < 0 || end_of(part.samples) > signals.samples) {
            outcome = TrialOutcome::outside;
        } else if (part.samples.first < stretch.first || end_of(part.samples) > end_of(stretch)) {
            outcome = TrialOutcome::across_cut;
        } else if (bad.within(part) != nullptr) {
            outcome = TrialOutcome::marked_bad;
        } else {
            plan.excerpts.push_back(part);
        }
        plan.log.push_back({outcome, onset});
    }
    return plan;
}

TrialPlan plan_segments(const Signals& signals, const Marks& marks, const ChannelChoice& channels,
                        const RecordingOptions& options) {
    const Clock time = shifted_clock(signals, options);
    warn_of_units(options, signals.samples, time);
    const auto kept = options.epoch ? options.epoch : options.window;
    auto range = kept ? window_samples(signals.samples, time, *kept) : SampleRange{0, signals.samples};
    const auto passes = [&](double end) {
        const double step = signals.rate ? 1 / *signals.rate : 0;
        return std::isfinite(end) && (end < time(0) - step || end > time(signals.samples - 1) + step);
    };
    if (options.epoch && (passes(options.epoch->first) || passes(options.epoch->second)))
        warn("its trials run only from {:.6g} to {:.6g} ms, so --epoch is cut short.", time(0) / units::ms,
             time(signals.samples - 1) / units::ms);
    if (options.baseline) range = hull_of(range, samples_within(signals.samples, time, *options.baseline));
    TrialPlan plan{.condition = signals.condition};
    add_times(plan.times, range, time, channels, "--window");
    const BadTimes bad{signals, marks, channels};
    for (const auto trial : trials_wanted(signals, options, plan.condition)) {
        const bool is_bad = bad.within({trial, range}) != nullptr;
        plan.log.push_back({is_bad ? TrialOutcome::marked_bad : TrialOutcome::kept});
        if (!is_bad) plan.excerpts.push_back({trial, range});
    }
    return plan;
}

TrialPlan plan_window(const Signals& signals, const Stream& stream, const Marks& marks, const ChannelChoice& channels,
                      const RecordingOptions& options) {
    const Clock time = shifted_clock(signals, options);
    warn_of_units(options, signals.samples, time);
    const auto window =
        options.window ? window_samples(signals.samples, time, *options.window) : SampleRange{0, signals.samples};
    const auto baseline =
        options.baseline ? baseline_samples(signals.samples, time, *options.baseline) : SampleRange{0, 0};
    std::vector<std::pair<SampleRange, const char*>> parts{{hull_of(window, baseline), "--window"}};
    if (baseline.count > 0 && parts[0].first.count > window.count + baseline.count) {
        parts = {{window, "--window"}, {baseline, "--baseline"}};
        if (baseline.first < window.first) std::swap(parts[0], parts[1]);
        if (stream.stretch_at(window.first).first != stream.stretch_at(baseline.first).first)
            warn(
                "the recording was paused or joined between the baseline and the window, so their offsets may differ.");
    } else if (baseline.count > window.count) {
        parts[0].second = "--baseline and --window";
    }
    TrialPlan plan{.condition = signals.condition};
    const BadTimes bad{signals, marks, channels};
    for (const auto& [range, option] : parts) {
        check_unbroken(signals, stream, range, time, option);
        add_times(plan.times, range, time, channels, option);
        plan.excerpts.push_back({signals.trials.front(), range});
        if (const BadSpan* span = bad.within(plan.excerpts.back())) {
            const double shift = time(0) - signals.time(0);
            warn("the file marks {:.0f} to {:.0f} ms as bad. Choose another part with {}.",
                 (span->from + shift) / units::ms, (span->to + shift) / units::ms, option);
        }
    }
    return plan;
}

void report_trials(const std::vector<TrialRecord>& log, const std::vector<std::string>& culprits) {
    std::map<TrialOutcome, std::vector<std::string>> numbers;
    for (std::size_t k = 0; k < log.size(); ++k) numbers[log[k].outcome].push_back(std::to_string(k + 1));
    const std::string by_channel = culprits.empty() ? "" : fmt::format(", most often on {}", listed(culprits, 4));
    if (!numbers.contains(TrialOutcome::kept)) {
        std::vector<std::string> causes;
        causes.reserve(numbers.size());
        for (const auto& [outcome, own] : numbers)
            causes.push_back(fmt::format("{} {}{}", own.size(), name_of(outcome),
                                         outcome == TrialOutcome::too_large ? by_channel : ""));
        const auto facts = fmt::format("none of its {} trials is left: {}.", log.size(), fmt::join(causes, "; "));
        if (!culprits.empty()) refuse(Problem::trials_rejected, "{}", facts);
        refuse("{} Check the times of the events and of --epoch, which is in ms.", facts);
    }
    for (const auto& [outcome, own] : numbers) {
        if (outcome == TrialOutcome::kept) continue;
        const auto text = fmt::format("left out {} of {} trials ({}): {}{}", own.size(), log.size(), listed(own),
                                      name_of(outcome), outcome == TrialOutcome::too_large ? by_channel : "");
        if (outcome == TrialOutcome::too_large && 2 * own.size() > log.size()) {
            warn(Problem::trials_rejected, "{}.", text);
        } else if (outcome == TrialOutcome::too_large || outcome == TrialOutcome::marked_bad) {
            // The user has asked for this, here or in the program that made the marks.
            note("{}", text);
        } else {
            warn("{}.", text);
        }
    }
}

}  // namespace headfield::formats
