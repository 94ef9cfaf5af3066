#include "formats/recording/fieldtrip_timelock.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "core/diagnostics.hpp"
#include "formats/recording/matlab_samples.hpp"

namespace headfield::formats {
namespace {

using matlab::Value;

bool is_timelock(const Value& value) {
    return value.find("label") && value.find("time") && (value.find("avg") || value.find("trial"));
}

/// A list such as `chanunit`, in lower case, by the `label` beside it.
std::map<std::string, std::string> by_label(const std::optional<Value>& owner, const std::string& field) {
    std::map<std::string, std::string> entries;
    if (!owner || !owner->find("label")) return entries;
    const auto labels = owner->get("label").texts();
    auto values = owner->find(field) ? owner->get(field).texts() : std::vector<std::string>{};
    values.resize(labels.size());
    for (std::size_t k = 0; k < labels.size(); ++k) entries[labels[k]] = lower_case(values[k]);
    return entries;
}

/// From the montages that were applied to the sensors along with the data.
int compensation_in(const std::optional<Value>& grad) {
    const auto balance = grad ? grad->find("balance") : std::nullopt;
    int grade = 0;
    for (const auto* field : {"previous", "current"}) {
        const auto steps = balance ? balance->find(field) : std::nullopt;
        for (const auto& step : steps ? steps->texts() : std::vector<std::string>{}) {
            if (step == "G1BR" || step == "G2BR" || step == "G3BR") {
                grade = step[1] - '0';
            } else if (step == "planar") {
                refuse(
                    "holds synthetic planar gradients, which have no coils. Give the data from before ft_megplanar.");
            } else if (step != "none") {
                warn("the montage '{}' was applied to the data, and the gains will lack it.", excerpt(step));
            }
        }
    }
    return grade;
}

/// CTF's clock, head-position and input channels, which have no unit.
bool is_system_channel(const std::string& name, const std::string& type) {
    constexpr std::array starts{"SCLK", "HLC0", "UPPT", "UADC", "UDIO", "UTRG", "HADC", "HDAC"};
    return type == "clock" || type.starts_with("headloc") ||
           std::ranges::any_of(starts, [&](const char* start) { return name.starts_with(start); });
}

/// The `chanunit` of `elec` and `grad` describe the sensors, and follow neither the data's scale nor changes to it.
std::vector<StoredChannel> channels_in_timelock(const Value& data, const RecordingOptions& options) {
    const auto coils = by_label(data.find("grad"), "chantype");
    const auto types = by_label(data.find("hdr"), "chantype");
    const auto units = by_label(data.find("hdr"), "chanunit");
    const SignalUnit* given = given_unit(options.unit);
    const int grade = options.compensation.value_or(compensation_in(data.find("grad")));
    std::vector<StoredChannel> channels;
    std::vector<std::string> unitless;
    bool unit_used = false;
    bool has_system_channels = false;
    for (const auto& name : data.get("label").texts()) {
        const auto type = coils.contains(name) ? coils.at(name) : types.contains(name) ? types.at(name) : "";
        const SignalUnit* unit = units.contains(name) ? find_unit(units.at(name)) : nullptr;
        if (unit == nullptr && coils.contains(name)) unit = find_unit(type == "megplanar" ? "T/m" : "T");
        const bool other =
            type.find("ref") != std::string::npos || is_auxiliary_name(type) || is_system_channel(name, type);
        has_system_channels = has_system_channels || is_system_channel(name, type);
        if (given != nullptr && !other && (unit == nullptr || std::string_view{unit->si} == given->si)) {
            unit = given;
            unit_used = true;
        }
        if (unit == nullptr && !other && !is_auxiliary_name(name)) unitless.push_back(name);
        auto& channel = channels.emplace_back(channel_in(other ? nullptr : unit, name)).channel;
        if (channel.type == SensorType::meg) channel.compensation = grade;
    }
    if (!unitless.empty() && options.reads_values)
        refuse("does not state the unit of {}. Give it, such as --unit uV.", listed(unitless, 3));
    if (given != nullptr && !unit_used && !has_system_channels)
        refuse("--unit has no effect, since no channel measures {}. Drop it.", given->si);
    if (!coils.empty() && (given == nullptr || std::string_view{given->si} == "V")) {
        note("MEG is taken to be in T and T/m, as FieldTrip reads it, unless the header has another unit");
    }
    return channels;
}

[[noreturn]] void refuse_shape(const Value& values) {
    refuse("'{}' has not a value for each label and time. Save the result of ft_timelockanalysis.", values.name());
}

/// Epochs as ft_preprocessing leaves them, with a cell for each.
void read_cells(Signals& signals, const Value& data) {
    const auto trials = data.get("trial").cells();
    const auto times = data.get("time").cells();
    if (trials.empty() || trials.size() != times.size()) refuse_shape(data.get("trial"));
    const auto first = times.front().numbers();
    signals.set_times({first.begin(), first.end()});
    const auto channels = signals.channels.size();
    for (std::size_t k = 0; k < trials.size(); ++k) {
        if (times[k].size() != times[0].size() || !(times[k].numbers() - first).isZero(1e-6)) {
            refuse("its trials differ in their times. Average them with ft_timelockanalysis.");
        }
        if (trials[k].shape() != std::vector{channels, times[k].size()}) refuse_shape(trials[k]);
    }
    std::vector<BlockReader> readers;
    readers.reserve(trials.size());
    for (const auto& trial : trials)
        readers.push_back(matlab_reader(trial, std::ssize(signals.channels), signals.samples));
    signals.set_trials(std::ssize(trials));
    // ft_preprocessing gives continuous data as one trial.
    signals.is_segmented = trials.size() > 1;
    signals.set_reader([readers](Eigen::Index trial, Eigen::Index from, const Rows& wanted, const SampleBlock& into) {
        readers[trial](0, from, wanted, into);
    });
}

/// By custom the first column of trialinfo has the trigger. One with another number for most trials is something else.
void add_trial_codes(Signals& signals, const Value& data) {
    const auto info = data.find("trialinfo");
    if (!info || !info->is_numeric() || info->shape()[0] != signals.trials.size() || signals.trials.size() < 2) return;
    const auto codes = info->numbers(0, signals.trials.size());
    if (codes != codes.array().round().matrix()) return;
    for (Eigen::Index k = 0; k < codes.size(); ++k) signals.conditions[fmt::format("{}", codes[k])].insert(k);
    if (signals.conditions.size() > std::max<std::size_t>(signals.trials.size() / 2, 2)) signals.conditions.clear();
}

/// `avg` is channels x times, and `trial` has the trials before those.
void read_array(Signals& signals, const Value& data) {
    const auto times = data.get("time").numbers();
    signals.set_times({times.begin(), times.end()});
    const auto single = data.find("trial");
    const auto values = single ? *single : data.get("avg");
    const auto channels = signals.channels.size();
    const auto trials = single ? values.shape()[0] : 1;
    if (values.shape()[single ? 1 : 0] != channels ||
        values.size() / channels / trials != static_cast<std::size_t>(times.size())) {
        refuse_shape(values);
    }
    signals.set_trials(static_cast<Eigen::Index>(trials));
    // Each trial is spread over the whole array.
    signals.value = [=, all = std::make_shared<const Eigen::VectorXd>(values.numbers())](Eigen::Index c, Eigen::Index t,
                                                                                         Eigen::Index k) {
        return (*all)[static_cast<Eigen::Index>((t * channels + c) * trials + k)];
    };
    if (const auto freedom = single ? std::nullopt : data.find("dof")) {
        const double count = freedom->numbers().maxCoeff();
        if (count >= 1 && count < 1e9) signals.averages = static_cast<int>(count);
    }
}

}  // namespace

Signals timelock_signals(const std::vector<Value>& variables, const RecordingOptions& options) {
    std::vector<Value> found;
    std::vector<std::string> names;
    for (const auto& variable : variables) {
        for (const auto& value : variable.is_cell() ? variable.cells() : std::vector{variable}) {
            if (!is_timelock(value)) continue;
            if (value.size() > 1)
                refuse("'{}' is an array of structs. Save one of them, or a cell array.", value.name());
            found.push_back(value);
            names.push_back(value.name());
        }
    }
    if (found.empty()) {
        refuse("holds neither an EEGLAB dataset nor a FieldTrip struct with label, time and avg. Save one of those.");
    }
    const auto& data = found[choose_condition(names, options.condition)];
    Signals signals{.channels = channels_in_timelock(data, options),
                    .condition = data.name(),
                    .options_used = {"--condition", "--unit"}};
    for (const auto& stored : signals.channels) {
        if (stored.channel.type == SensorType::meg) signals.options_used.insert("--compensation");
    }
    if (data.get("time").is_cell()) {
        read_cells(signals, data);
    } else {
        read_array(signals, data);
    }
    add_trial_codes(signals, data);
    if (data.find("cov")) note("its cov is not read, as it may be of noise or of data");
    return signals;
}

}  // namespace headfield::formats
