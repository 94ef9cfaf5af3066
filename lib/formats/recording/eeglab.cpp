#include "formats/recording/eeglab.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "formats/bytes/byte_cursor.hpp"

namespace headfield::formats {
namespace {

using matlab::Value;

/// The fields of the struct EEG, which newer versions save as variables of their own.
class Dataset {
public:
    explicit Dataset(const std::vector<Value>& variables) : variables_{&variables} {}

    std::optional<Value> find(const std::string& name) const {
        for (const auto& variable : *variables_) {
            if (variable.name() == name && variable.size() > 0) return variable;
            if (variable.name() == "EEG" && variable.size() == 1) return variable.find(name);
        }
        return std::nullopt;
    }
    Value get(const std::string& name) const {
        if (auto value = find(name)) return *value;
        refuse("the EEGLAB dataset has no '{}'. Save it again with pop_saveset.", name);
    }
    Eigen::Index count(const std::string& name) const {
        const double value = get(name).number();
        if (!(value >= 1 && value <= 2e9) || value != std::round(value))
            refuse("its {} is {:g}. Save it again.", name, value);
        return static_cast<Eigen::Index>(value);
    }

private:
    const std::vector<Value>* variables_;
};

std::string label_of(const std::optional<Value>& value) {
    if (!value) return {};
    return value->is_numeric() ? fmt::format("{}", value->number()) : std::string{trim(value->text())};
}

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
    }
    return channels;
}

/// A .fdt has the channels of each sample together, and the older .dat the samples of each channel.
void read_companion(Signals& signals, const InputFile& file, const std::string& name, Eigen::Index channels,
                    Eigen::Index trials) {
    const bool by_channel = has_suffix(name, ".dat");
    // Copying a dataset under another name leaves the old one inside it, so its own comes first.
    auto bytes = file.companion(file.name_with(by_channel ? ".dat" : ".fdt"));
    if (!bytes) bytes = file.companion(name.substr(name.find_last_of("/\\") + 1));
    if (!bytes) refuse("its data file {} is missing. Put it in the same folder.", excerpt(name));
    const auto samples = signals.samples;
    if (static_cast<double>(bytes->size()) !=
        4.0 * static_cast<double>(channels) * static_cast<double>(samples * trials)) {
        refuse("its data file has not {} x {} x {} values, and may be truncated. Copy it again.", channels, samples,
               trials);
    }
    signals.value = [=, data = std::make_shared<const std::string>(std::move(*bytes))](Eigen::Index c, Eigen::Index t,
                                                                                       Eigen::Index trial) {
        const auto place = by_channel ? (c * trials + trial) * samples + t : (trial * samples + t) * channels + c;
        return ByteCursor{std::string_view{*data}.substr(4 * place), std::endian::little}.take(NumberType::float32);
    };
}

/// The trials by the type of the event at their time zero. Latencies count from 1 through all trials.
std::map<std::string, std::set<Eigen::Index>> trials_by_event(const Dataset& set, const Signals& signals, double zero) {
    std::map<std::string, std::set<Eigen::Index>> trials;
    const auto events = set.find("event");
    const auto length = static_cast<double>(signals.samples);
    for (std::size_t e = 0; events && e < events->size(); ++e) {
        const auto latency = events->find("latency", e);
        if (!latency) continue;
        const double place = latency->number() - 1 - zero;
        const double trial = std::round(place / length);
        if (std::abs(place - trial * length) < 1 && trial >= 0 && trial < static_cast<double>(signals.trials.size())) {
            trials[label_of(events->find("type", e))].insert(static_cast<Eigen::Index>(trial));
        }
    }
    return trials;
}

void choose_epochs(Signals& signals, const std::map<std::string, std::set<Eigen::Index>>& by_event,
                   const std::optional<std::string>& wanted) {
    std::vector<std::string> types;
    bool one_covers_all = by_event.empty();
    for (const auto& [type, trials] : by_event) {
        types.push_back(type);
        one_covers_all = one_covers_all || trials.size() == signals.trials.size();
    }
    signals.options_used.insert("--condition");
    if (!wanted) {
        if (!one_covers_all)
            warn("epochs of different events are averaged: {}. Choose one with --condition.", listed(types));
        return;
    }
    const int place = match_names({*wanted}, types).front();
    if (place < 0) refuse("has no event '{}' at time zero. Give --condition one of: {}.", *wanted, listed(types, 30));
    signals.condition = types[place];
    signals.trials.assign(by_event.at(types[place]).begin(), by_event.at(types[place]).end());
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
        signals.value = [=](Eigen::Index c, Eigen::Index t, Eigen::Index trial) {
            return data.numbers((trial * samples + t) * channels + c, 1)[0];
        };
    }
    if (!options.unit) note("the values are taken as microvolts, as EEGLAB keeps them");
    signals.channels = channels_in_set(set, channels, given_unit(options.unit.value_or("uV")));
    const double rate = set.get("srate").number();
    const double start = set.get("xmin").number();
    signals.set_times(start, rate);
    signals.trials.resize(trials);
    std::iota(signals.trials.begin(), signals.trials.end(), 0);
    if (trials > 1) choose_epochs(signals, trials_by_event(set, signals, -start * rate), options.condition);
    return signals;
}

}  // namespace headfield::formats
