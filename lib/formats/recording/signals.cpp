#include "formats/recording/signals.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "signal/baseline.hpp"

namespace headfield::formats {
namespace {

/// 1 GiB of doubles.
constexpr Eigen::Index most_values = Eigen::Index{1} << 27U;

constexpr std::array<SignalUnit, 12> signal_units{{{"V", "V", 1},
                                                   {"mV", "V", 1e-3},
                                                   {"uV", "V", 1e-6},
                                                   {"\u00b5V", "V", 1e-6},
                                                   {"\u03bcV", "V", 1e-6},
                                                   {"nV", "V", 1e-9},
                                                   {"T", "T", 1},
                                                   {"pT", "T", 1e-12},
                                                   {"fT", "T", 1e-15},
                                                   {"T/m", "T/m", 1},
                                                   {"fT/cm", "T/m", 1e-13},
                                                   {"fT/mm", "T/m", 1e-12}}};

std::vector<Eigen::Index> channels_to_use(const std::vector<StoredChannel>& channels, const RecordingOptions& options) {
    std::vector<Eigen::Index> places;
    std::vector<std::string> others;
    auto unclaimed = options.as_eeg;
    for (Eigen::Index c = 0; c < std::ssize(channels); ++c) {
        const auto& name = channels[c].channel.name;
        const auto same = [&](const std::string& other) { return lower_case(other) == lower_case(name); };
        const bool doubtful = channels[c].use == Use::by_name && is_auxiliary_name(name);
        if (doubtful ? std::erase_if(unclaimed, same) > 0 : channels[c].use != Use::no) {
            places.push_back(c);
        } else {
            others.push_back(name);
        }
    }
    if (!unclaimed.empty()) {
        refuse("--as-eeg has no effect on {}. It takes back a channel that is left out for its name.",
               listed(unclaimed));
    }
    if (!others.empty()) note("left out, as neither EEG nor MEG: {}", listed(others, 12));
    return places;
}

void average_trials(ParsedRecording& recording, const Signals& signals, const std::vector<Eigen::Index>& channels,
                    SampleRange window, SampleRange baseline) {
    const auto trials = std::ssize(signals.trials);
    recording.values.setZero(std::ssize(channels), window.count);
    recording.trial_baselines.resize(std::ssize(channels), baseline.count * trials);
    Eigen::RowVectorXd row(window.count);
    for (Eigen::Index k = 0; k < trials; ++k) {
        for (Eigen::Index c = 0; c < std::ssize(channels); ++c) {
            const auto& stored = signals.channels[channels[c]];
            for (Eigen::Index t = 0; t < window.count; ++t) {
                row[t] = signals.value(channels[c], window.first + t, signals.trials[k]) * stored.scale + stored.offset;
            }
            recording.values.row(c) += row;
            if (baseline.count == 0) continue;
            const auto part = row.segment(baseline.first, baseline.count).array();
            recording.trial_baselines.row(c).segment(k * baseline.count, baseline.count) = part - part.mean();
        }
    }
    recording.values /= static_cast<double>(trials);
    recording.averages =
        static_cast<int>(std::min<Eigen::Index>(signals.averages * trials, std::numeric_limits<int>::max()));
    // A trial that is itself an average has less noise than a single one.
    recording.trial_baselines *= std::sqrt(signals.averages);
}

}  // namespace

void Signals::set_times(double start, double rate) {
    if (!(rate >= 1e-3 && rate <= 1e7 && std::abs(start) < 1e7)) {
        refuse("declares {:g} samples a second from {:g} s, which cannot be. Export it again.", rate, start);
    }
    time = [start, rate](Eigen::Index sample) { return start + static_cast<double>(sample) / rate; };
}

void Signals::set_times(std::vector<double> times) {
    for (std::size_t t = 0; t < times.size(); ++t) {
        if (std::isfinite(times[t]) && (t == 0 || times[t] > times[t - 1])) continue;
        refuse("the time of sample {} is not after the one before. Give one average, in order of time.", t + 1);
    }
    samples = std::ssize(times);
    time = [times = std::move(times)](Eigen::Index sample) { return times[sample]; };
}

void Signals::set_values(Eigen::MatrixXd values) {
    samples = values.cols();
    value = [values = std::move(values)](Eigen::Index c, Eigen::Index t, Eigen::Index) { return values(c, t); };
}

ParsedRecording gather(const Signals& signals, const RecordingOptions& options) {
    const auto channels = channels_to_use(signals.channels, options);
    if (channels.empty() || signals.samples < 1 || signals.trials.empty()) {
        refuse("has no EEG or MEG samples. Check that it is the file you mean.");
    }
    ParsedRecording recording;
    for (const auto c : channels) recording.channels.push_back(signals.channels[c].channel);
    check_names(recording.channels);

    const double shift = options.start ? *options.start - signals.time(0) : 0;
    const auto time = [&](Eigen::Index sample) { return signals.time(sample) + shift; };
    const auto window =
        options.window ? window_samples(signals.samples, time, *options.window) : SampleRange{0, signals.samples};
    if (window.count > most_values / std::ssize(channels)) {
        refuse("has {} channels of {} samples, which is over {} values. Choose a shorter part with --window.",
               channels.size(), window.count, most_values);
    }
    for (Eigen::Index t = 0; t < window.count; ++t) {
        recording.times.push_back(time(window.first + t));
        if (t == 0 || !signals.step || recording.times[t] - recording.times[t - 1] < 1.5 * *signals.step) continue;
        refuse("has a gap from {:.10g} to {:.10g} ms. Choose a part without one with --window.",
               recording.times[t - 1] / units::ms, recording.times[t] / units::ms);
    }

    const bool keeps_trials = options.baseline && signals.trials.size() > 1;
    const auto baseline = keeps_trials ? baseline_samples(recording, *options.baseline) : SampleRange{0, 0};
    if (baseline.count * std::ssize(signals.trials) > most_values / std::ssize(channels)) {
        refuse("the baselines of its trials have over {} values. Give a shorter --baseline.", most_values);
    }
    average_trials(recording, signals, channels, window, baseline);

    const auto names = names_of(recording.channels);
    const auto bad = match_names(names, signals.bad);
    for (std::size_t c = 0; c < names.size(); ++c) {
        if (bad[c] >= 0) recording.bad.push_back(names[c]);
    }
    recording.condition = signals.condition;
    recording.projectors = signals.projectors;
    return recording;
}

bool is_auxiliary_name(std::string_view name) {
    constexpr std::array anywhere{"eog", "ecg", "ekg", "emg", "trig", "annotation"};
    // None of these is the name of an electrode in the 10-05 system or a maker's cap.
    constexpr std::array first_words{"accel", "adc",    "aux",    "bip",   "chin", "dc",    "eda",   "erg",   "ergo",
                                     "event", "events", "exg",    "gfp",   "gsr",  "gyro",  "heo",   "mark",  "marker",
                                     "mean",  "misc",   "photic", "photo", "plet", "pleth", "ppg",   "pulse", "resp",
                                     "sao",   "spo",    "status", "sti",   "stim", "sync",  "total", "trg",   "veo"};
    const auto lower = lower_case(trim(name));
    const auto first = lower.substr(0, lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    return std::find(first_words.begin(), first_words.end(), first) != first_words.end() ||
           std::any_of(anywhere.begin(), anywhere.end(),
                       [&](const char* part) { return lower.find(part) != std::string::npos; });
}

const SignalUnit* find_unit(std::string_view name) {
    const auto* found = std::find_if(signal_units.begin(), signal_units.end(),
                                     [&](const SignalUnit& unit) { return lower_case(unit.name) == lower_case(name); });
    return found == signal_units.end() ? nullptr : found;
}

const SignalUnit* given_unit(const std::optional<std::string>& name, const char* option) {
    const SignalUnit* unit = name ? find_unit(*name) : nullptr;
    if (name && unit == nullptr) {
        refuse("unknown {} '{}'. Use V, mV, uV, nV, T, pT, fT, T/m, fT/cm or fT/mm.", option, *name);
    }
    return unit;
}

StoredChannel channel_in(const SignalUnit* unit, std::string name, double resolution) {
    if (unit == nullptr) return {{std::move(name)}, Use::no};
    const auto type = std::string_view{unit->si} == "V" ? SensorType::eeg : SensorType::meg;
    return {{std::move(name), type, unit->si}, Use::by_name, resolution * unit->scale};
}

}  // namespace headfield::formats
