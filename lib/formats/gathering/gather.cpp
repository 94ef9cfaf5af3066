#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/memory.hpp"
#include "formats/gathering/events.hpp"
#include "formats/gathering/rhythms.hpp"
#include "formats/gathering/trial_choice.hpp"
#include "sensors/channel_names.hpp"
#include "signal/averaging.hpp"
#include "signal/baseline.hpp"

namespace headfield::formats {
namespace {

/// In SI. It points to both arguments.
Stream stream_of(const Signals& signals, const std::vector<StoredChannel>& stored, const Marks& marks) {
    const auto read = [&signals, &stored](Eigen::Index trial, Eigen::Index first, const Rows& channels,
                                          SampleBlock into) {
        signals.read_block(trial, first, channels, into);
        for (Eigen::Index c = 0; c < into.cols(); ++c)
            into.col(c) = into.col(c).array() * stored[channels[c]].scale + stored[channels[c]].offset;
    };
    return {read, signals.samples, marks.cuts, signals.is_segmented};
}

bool is_marked(const Recording& recording, const Channel& channel) {
    return std::ranges::count(recording.bad, channel.name) > 0;
}

/// A channel that is left out needs no mark. An electrode that is no channel stands for the leads that have it.
void mark_named(ChannelChoice& choice, const std::vector<std::string>& names) {
    for (const auto& name : names) {
        const int place = choice.find(name);
        if (place >= 0 && std::ranges::count(choice.rows, place) == 0) continue;
        std::vector<std::string> meant;
        for (const auto& channel : choice.recording.channels) {
            const auto lead = lead_named(channel);
            const auto is_it = [&](const std::string& end) {
                return match_electrodes({name}, {{end, channel.type}}).front() == 0;
            };
            if (place < 0 && !lead.reference.empty() && (is_it(lead.electrode) || is_it(lead.reference)))
                meant.push_back(channel.name);
        }
        if (meant.empty()) meant = {place >= 0 ? choice.stored[place].channel.name : name};
        mark_bad(choice.recording, meant);
    }
}

Eigen::VectorXd limits_for(const Recording& recording, const std::map<std::string, double>& by_unit) {
    Eigen::VectorXd limits =
        Eigen::VectorXd::Constant(std::ssize(recording.channels), std::numeric_limits<double>::infinity());
    for (const auto& [unit, limit] : by_unit) {
        bool is_used = false;
        for (Eigen::Index c = 0; c < limits.size(); ++c) {
            const Channel& channel = recording.channels[c];
            if ((channel.type == SensorType::meg ? channel.unit : "V") != unit || is_marked(recording, channel))
                continue;
            limits[c] = limit;
            is_used = true;
        }
        if (is_used) continue;
        refuse("has no good channel in {}. --reject is for electrodes, --reject-mag for T and --reject-grad for T/m.",
               unit);
    }
    return limits;
}

Eigen::VectorXd taps_for(const Signals& signals, const Stream& stream, const TrialPlan& plan, const FilterBand& band) {
    if (!band.is_set()) return Eigen::VectorXd::Ones(1);
    const double rate = signals.even_rate("a filter");
    auto taps = design_filter(band, rate);
    auto shortest = signals.samples;
    for (const Excerpt& part : plan.excerpts)
        shortest = std::min(shortest, stream.stretch_at(part.samples.first).count);
    if (taps.size() > shortest) {
        warn(Problem::filter_too_long, "the filter spans {:.3g} s, and distorts a stretch of only {:.3g} s.",
             static_cast<double>(taps.size()) / rate, static_cast<double>(shortest) / rate);
    }
    return taps;
}

void add_artefact_projectors(ChannelChoice& choice, const Signals& signals, const Stream& stream,
                             const RecordingOptions& options) {
    ParsedRecording& recording = choice.recording;
    Channels good;
    Rows rows;
    for (std::size_t c = 0; c < choice.rows.size(); ++c) {
        if (is_marked(recording, recording.channels[c])) continue;
        good.push_back(recording.channels[c]);
        rows.push_back(choice.rows[c]);
    }
    for (const auto& [artefact, name] : options.artefacts) {
        const auto option = fmt::format("--{}s", name_of(artefact));
        if (signals.is_segmented) refuse("is cut into trials, and {} needs a continuous recording. Drop it.", option);
        const int channel = choice.find(name);
        if (channel < 0)
            refuse("has no channel '{}' for {}. Its other channels are: {}.", name, option,
                   listed(recording.left_out, 20));
        const double rate = signals.even_rate(option);
        const auto peaks = find_artefacts(stream, rate, channel, artefact);
        std::ranges::copy(artefact_projectors(stream, rate, good, rows, peaks, artefact),
                          std::back_inserter(recording.projectors));
    }
}

std::vector<std::string> culprits_of(const Recording& recording, const std::vector<int>& rejections) {
    Rows order(rejections.size());
    std::iota(order.begin(), order.end(), 0);
    std::erase_if(order, [&](Eigen::Index c) { return rejections[c] == 0; });
    std::ranges::stable_sort(order, std::greater{}, [&](Eigen::Index c) { return rejections[c]; });
    std::vector<std::string> names;
    for (const auto c : order) names.push_back(fmt::format("{} ({})", recording.channels[c].name, rejections[c]));
    return names;
}

void read_window(ParsedRecording& recording, FilteredStream& stream, const TrialPlan& plan) {
    recording.values.resize(stream.channels(), std::ssize(plan.times));
    Eigen::Index done = 0;
    for (const Excerpt& part : plan.excerpts) {
        stream.read(part, recording.values.middleCols(done, part.samples.count));
        done += part.samples.count;
    }
}

void read_trials(ParsedRecording& recording, const Signals& signals, FilteredStream& stream, TrialPlan plan,
                 const RecordingOptions& options) {
    const auto values = stream.channels() * std::ssize(plan.times);
    if (options.keeps_trials && std::ssize(plan.excerpts) > most_values / values)
        refuse("its {} trials have over {} values. Give a shorter --epoch, or drop --keep-trials.",
               plan.excerpts.size(), most_values);
    const bool is_prepared_here =
        !signals.is_segmented || options.keeps_trials || options.filter.is_set() || !options.limits.empty();
    AveragingSettings settings{.limits = limits_for(recording, options.limits),
                               .keeps_trials = options.keeps_trials,
                               .rate = is_prepared_here || !options.events.empty() ? signals.rate.value_or(0) : 0};
    if (options.baseline) settings.baseline = baseline_samples(recording, *options.baseline);
    for (const auto& group : group_channels(recording.channels)) settings.kinds.push_back(group.rows);
    if (signals.is_segmented) settings.most_baseline_values *= 4;
    std::optional<TrialBands> bands;
    if (options.band) {
        settings.on_kept = [&own = bands.emplace(recording, *options.band, signals.even_rate("--band"), options)](
                               const Eigen::Ref<const Eigen::MatrixXd>& trial) { own.add(trial); };
    }
    auto average = average_trials(stream, plan.excerpts, settings);
    if (bands) bands->store_in(recording);

    std::size_t next = 0;
    int kept = 0;
    for (int k = 0; k < std::ssize(plan.log); ++k) {
        auto& outcome = plan.log[k].outcome;
        if (outcome == TrialOutcome::kept) outcome = average.outcomes[next++];
        if (outcome != TrialOutcome::kept) continue;
        if (options.keeps_trials) recording.trials.push_back({k + 1, std::move(average.trials[kept])});
        ++kept;
    }
    report_trials(plan.log, culprits_of(recording, average.rejections));
    for (std::size_t c = 0; c < recording.channels.size(); ++c) {
        // An average bears one flat trial in fifty, and the fit to that trial does not.
        const int flat = average.flat_trials[c];
        if (flat < kept && flat > (options.keeps_trials ? 0 : kept / 50))
            recording.sometimes_flat.push_back(recording.channels[c].name);
    }
    recording.values = std::move(average.values);
    recording.averages =
        static_cast<int>(std::min<long>(long{signals.averages} * kept, std::numeric_limits<int>::max()));
    recording.spectrum = std::move(average.spectrum);
    if (settings.rate > 0 || kept < std::ssize(plan.log)) recording.trial_log = std::move(plan.log);
    if (kept < 2 || !options.baseline) return;
    // A trial that is itself an average has less noise than a single one.
    recording.trial_baselines = average.baselines.first * std::sqrt(signals.averages);
    recording.baseline_scatter = average.baselines.scatter * signals.averages;
    recording.baseline_trials = kept;
}

}  // namespace

ParsedRecording gather(const Signals& signals, const RecordingOptions& options) {
    auto choice = choose_channels(signals, options);
    if (choice.rows.empty() || signals.samples < 1 || signals.trials.empty())
        refuse("has no EEG or MEG samples. Check that it is the file you mean.");
    mark_named(choice, options.bad);
    const bool by_event = !signals.is_segmented && !options.events.empty();
    const bool has_trials =
        by_event || signals.trials.size() > 1 || !signals.conditions.empty() ||
        (signals.is_segmented && (!options.events.empty() || options.epoch || options.keeps_trials ||
                                  (options.condition && signals.leaves_condition)));
    if (!has_trials && (options.epoch || options.keeps_trials || (!options.limits.empty() && !options.band)))
        refuse(
            "has no trials without --event, so --epoch, --reject and --keep-trials have no effect. Add it, or drop "
            "them.");
    const auto marks = marks_of(signals, options, by_event);
    const auto stream = stream_of(signals, choice.stored, marks);
    auto plan = by_event     ? plan_epochs(signals, stream, marks, choice, options)
                : has_trials ? plan_segments(signals, marks, choice, options)
                             : plan_window(signals, stream, marks, choice,
                                           options.band ? with_short_window(signals, options) : options);
    const auto channels = static_cast<double>(choice.rows.size());
    const auto copies = 2 + static_cast<double>(options.keeps_trials ? plan.excerpts.size() : 0);
    require_memory(sizeof(double) * copies * channels * static_cast<double>(plan.times.size()),
                   has_trials ? "give a shorter --epoch" : "give a shorter --window");
    if (options.baseline) {
        require_memory(
            covariance_bytes(channels),
            fmt::format(
                "leave out --baseline, whose covariance is of {:g} channels; if those are samples, check --rows",
                channels));
    }
    FilteredStream filtered{stream, choice.rows, taps_for(signals, stream, plan, options.filter), options.block_values};
    add_artefact_projectors(choice, signals, stream, options);

    const auto is_bad = bad_times(signals, marks, choice);

    ParsedRecording recording = std::move(choice.recording);
    recording.times = plan.times;
    recording.condition = plan.condition;
    recording.averages = signals.averages;
    recording.filter = describe(options.filter);
    recording.is_cut_here = by_event;
    recording.meg_rank = signals.meg_rank;
    if (has_trials) {
        read_trials(recording, signals, filtered, std::move(plan), options);
    } else {
        read_window(recording, filtered, plan);
        read_continuous_band(recording, signals, stream, filtered, is_bad, limits_for(recording, options.limits),
                             options);
    }
    return recording;
}

}  // namespace headfield::formats
