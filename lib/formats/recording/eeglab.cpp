#include "formats/recording/eeglab.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "formats/matlab/eeglab_dataset.hpp"
#include "formats/recording/matlab_samples.hpp"
#include "formats/recording/sample_chunks.hpp"

namespace headfield::formats {
namespace {

using matlab::Dataset;
using matlab::label_of;
using matlab::Value;

std::vector<StoredChannel> channels_in_set(const Dataset& set, Eigen::Index count, const SignalUnit* unit) {
    const auto places = set.find("chanlocs");
    if (places && static_cast<Eigen::Index>(places->size()) != count) {
        refuse("has {} channels, but names {}. Save it again after eeg_checkset.", count, places->size());
    }
    if (!places) warn("the channels have no names, so they are numbered from 1.");
    std::vector<StoredChannel> channels;
    for (Eigen::Index c = 0; c < count; ++c) {
        const auto type = places ? label_of(places->find("type", c)) : "";
        const bool other = is_auxiliary_name(type) || lower_case(type) == "fid" || lower_case(type).starts_with("meg");
        channels.push_back(
            channel_in(other ? nullptr : unit, places ? label_of(places->find("labels", c)) : std::to_string(c + 1)));
        if (other) channels.back().scale = unit->scale;
    }
    return channels;
}

/// A .fdt has the channels of each sample together, and the older .dat the samples of each channel.
void read_companion(Signals& signals, const InputFile& file, const std::string& name, Eigen::Index channels,
                    Eigen::Index trials) {
    const bool by_channel = has_suffix(name, ".dat");
    // Copying a dataset under another name leaves the old one inside it, so its own comes first.
    auto bytes = file.companion_source(file.name_with(by_channel ? ".dat" : ".fdt"));
    if (!bytes) bytes = file.companion_source(name.substr(name.find_last_of("/\\") + 1));
    if (!bytes) refuse("its data file {} is missing. Put it in the same folder.", excerpt(name));
    const auto samples = signals.samples;
    if (static_cast<double>(bytes->size()) !=
        4.0 * static_cast<double>(channels) * static_cast<double>(samples * trials)) {
        refuse("its data file has not {} x {} x {} values, and may be truncated. Copy it again.", channels, samples,
               trials);
    }
    SampleChunks chunks{channels};
    chunks.add({*bytes,
                {NumberType::float32, std::endian::little},
                by_channel ? Interleaving::by_channel : Interleaving::by_sample});
    signals.set_reader(std::move(chunks).reader(samples));
}

/// Calls visit(type, sample, duration) for each event. Its sample counts from 0 through all trials, and may be a
/// fraction.
template <class Visit>
void for_each_event(const Dataset& set, const Visit& visit) {
    const auto events = set.find("event");
    for (std::size_t e = 0; events && e < events->size(); ++e) {
        const auto latency = events->find("latency", e);
        const auto type = events->find("type", e);
        const auto duration = events->find("duration", e);
        const auto is_number = [](const std::optional<Value>& value) {
            return value && value->is_numeric() && value->size() == 1;
        };
        if (!is_number(latency) || (type && !type->is_text() && !is_number(type))) continue;
        visit(label_of(type), latency->number() - 1, is_number(duration) ? duration->number() : 0);
    }
}

/// The condition of a trial is the type of the event at its time zero.
void add_conditions(Signals& signals, const Dataset& set, double zero) {
    const auto length = static_cast<double>(signals.samples);
    for_each_event(set, [&](const std::string& type, double sample, double) {
        const double trial = std::round((sample - zero) / length);
        if (std::abs(sample - zero - trial * length) < 1 && trial >= 0 &&
            trial < static_cast<double>(signals.trials.size()))
            signals.conditions[type].insert(static_cast<Eigen::Index>(trial));
    });
    signals.leaves_condition = true;
    signals.options_used.insert("--condition");
}

/// Each of EEGLAB's tests marks trials in a field of its own, and leaves it to the user to delete them.
void add_marked_trials(Signals& signals, const Dataset& set) {
    const auto marks = set.find("reject");
    for (const auto* test : {"rejmanual", "rejthresh", "rejconst", "rejjp", "rejkurt", "rejfreq", "rejglobal"}) {
        const auto flags = marks ? marks->find(test) : std::nullopt;
        if (!flags || !flags->is_numeric() || flags->size() != signals.trials.size()) continue;
        const auto values = flags->numbers();
        for (Eigen::Index k = 0; k < values.size(); ++k) {
            if (values[k] > 0) signals.marks.add_bad_trial(k);
        }
    }
}

/// A boundary lies half a sample before the first one after it. ERPLAB calls it -99.
void add_events(Signals& signals, const Dataset& set, double rate) {
    for_each_event(set, [&](const std::string& type, double sample, double duration) {
        const bool is_boundary = type == "boundary" || type == "-99";
        signals.annotate({is_boundary ? "boundary" : type,
                          signals.time(0) + (is_boundary ? std::ceil(sample) : std::nearbyint(sample)) / rate,
                          duration / rate});
    });
}

}  // namespace

bool is_eeglab(const std::vector<Value>& variables) {
    const Dataset set{variables};
    return set.find("nbchan") && set.find("srate");
}

Signals eeglab_signals(const std::vector<Value>& variables, const InputFile& file, const RecordingOptions& options) {
    const Dataset set{variables};
    const auto channels = set.count("nbchan");
    const auto trials = set.count("trials");
    const auto data = set.get("data");
    Signals signals{.samples = set.count("pnts"), .options_used = {"--unit"}};
    if (data.is_text()) {
        read_companion(signals, file, data.text(), channels, trials);
    } else {
        const auto samples = signals.samples;
        if (static_cast<Eigen::Index>(data.shape()[0]) != channels ||
            static_cast<Eigen::Index>(data.size()) / channels != samples * trials) {
            refuse("its data are not {} x {} x {} values. Save it again after eeg_checkset.", channels, samples,
                   trials);
        }
        signals.set_reader(matlab_reader(data, channels, samples));
    }
    if (!options.unit && options.reads_values) note("the values are taken as microvolts, as EEGLAB keeps them");
    signals.channels = channels_in_set(set, channels, given_unit(options.unit.value_or("uV")));
    const double rate = set.get("srate").number();
    const double start = set.get("xmin").number();
    signals.set_times(start, rate);
    if (const auto reference = set.find("ref"); reference && reference->is_text())
        signals.reference = reference->text();
    if (trials > 1) {
        signals.set_trials(trials);
        add_conditions(signals, set, -start * rate);
        add_marked_trials(signals, set);
    } else {
        add_events(signals, set, rate);
    }
    return signals;
}

}  // namespace headfield::formats
