#include "formats/ctf/signals.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/ctf/markers.hpp"
#include "formats/recording/sample_chunks.hpp"

namespace headfield::formats::ctf {
namespace {

using Classes = std::map<std::string, std::set<Eigen::Index>>;

/// Trial follows trial, each with one channel after another. A recording of over 2 GB continues in .1_meg4, .2_meg4 and
/// so on, with a whole trial.
SampleChunks samples_of(const InputFile& file, const Resources& resources) {
    constexpr std::size_t header_size = 8;
    const std::size_t trial_size = 4 * resources.samples * resources.channels.size();
    SampleChunks chunks{std::ssize(resources.channels)};
    std::int64_t trials = 0;
    for (int part = 0; part == 0 || trials < resources.trials; ++part) {
        const auto name = file.name_with(part == 0 ? ".meg4" : fmt::format(".{}_meg4", part));
        const auto bytes = file.companion_source(name);
        if (!bytes && part == 0) refuse("has no samples, as {} is missing. Copy the whole folder.", name);
        if (!bytes || trial_size == 0 || bytes->size() < header_size + trial_size || bytes->head(4) != "MEG4") {
            refuse("has fewer samples than it declares, so it is truncated. Copy the folder again.");
        }
        for (auto at = header_size; at + trial_size <= bytes->size() && trials < resources.trials;
             at += trial_size, ++trials)
            chunks.add({bytes->part(at, trial_size), {NumberType::int32, std::endian::big}, Interleaving::by_channel});
    }
    return chunks;
}

/// Those with any trial. A name follows "NAME:", and its trials, from 0, follow "TRIAL NUMBER".
Classes classes_of(const InputFile& file, Eigen::Index trials) {
    const auto text = decode_name(file.companion("ClassFile.cls").value_or(""));
    Classes classes;
    std::string name;
    std::string_view heading;
    for (const auto& line : lines_of(text)) {
        const auto content = trim(line.text);
        const auto trial = heading == "TRIAL NUMBER" ? to_number(content) : std::nullopt;
        if (trial && *trial >= 0 && *trial < static_cast<double>(trials))
            classes[name].insert(static_cast<Eigen::Index>(*trial));
        if (heading == "NAME:") name = content;
        if (!trial) heading = content;
    }
    return classes;
}

/// The list leaves off the number of the system, which the names have after a dash.
std::vector<std::string> bad_channels_of(const InputFile& file, const Resources& resources) {
    const auto text = decode_name(file.companion("BadChannels").value_or(""));
    const auto words = words_of(text);
    const std::set<std::string_view> named{words.begin(), words.end()};
    std::vector<std::string> bad;
    for (const auto& channel : resources.channels) {
        const std::string_view name = channel.name;
        if (named.contains(name) || named.contains(name.substr(0, name.find('-')))) bad.push_back(channel.name);
    }
    return bad;
}

StoredChannel stored_channel(const ChannelInfo& info) {
    if (info.kind == ChannelKind::meg && info.has_coil()) {
        return {{.name = info.name, .type = SensorType::meg, .unit = "T", .compensation = info.grade},
                Use::yes,
                info.calibration};
    }
    return {{info.name}, info.kind == ChannelKind::eeg ? Use::by_name : Use::no, info.calibration};
}

void choose_trials(Signals& signals, const Resources& resources, const Classes& classes,
                   const std::optional<std::string>& wanted) {
    std::set<Eigen::Index> trials;
    if (wanted) {
        std::vector<std::string> names;
        for (const auto& entry : classes) names.push_back(entry.first);
        if (names.empty()) refuse("has no classes of trials. Drop --condition.");
        signals.condition = names[choose_condition(names, wanted)];
        signals.options_used.insert("--condition");
    } else if (classes.contains("Average")) {
        signals.condition = "Average";
    }
    if (!signals.condition.empty()) {
        trials = classes.at(signals.condition);
    } else {
        // The other trials of an average are its plus-minus average and its spread.
        for (Eigen::Index k = 0; k < (resources.averages > 1 ? 1 : resources.trials); ++k) trials.insert(k);
    }
    for (const auto& [name, members] : classes) {
        if (!lower_case(name).starts_with("bad") || name == signals.condition) continue;
        const auto count = std::erase_if(trials, [&bad = members](Eigen::Index k) { return bad.contains(k); });
        note("left out {} trials of the class {}", count, name);
    }
    signals.trials.assign(trials.begin(), trials.end());
    signals.averages = std::max(resources.averages, 1);
    signals.is_segmented = true;
    if (!signals.condition.empty() || resources.averages > 1) return;
    for (const auto& [name, members] : classes) {
        if (!lower_case(name).starts_with("bad")) signals.conditions[name] = members;
    }
}

/// A recording that was stopped early is padded with zeros, in its clock channel too.
void drop_padding(Signals& signals) {
    for (Eigen::Index c = 0; c < std::ssize(signals.channels); ++c) {
        if (!signals.channels[c].channel.name.starts_with("SCLK")) continue;
        auto end = signals.samples;
        while (end > 0 && signals.value(c, end - 1, 0) == 0) --end;
        if (end > 0) signals.samples = end;
        return;
    }
}

}  // namespace

Signals parse_signals(const InputFile& file, const RecordingOptions& options) {
    const auto resources = parse_resources(file.bytes());
    Signals signals{.samples = resources.samples, .bad = bad_channels_of(file, resources)};
    for (const auto& channel : resources.channels) signals.channels.push_back(stored_channel(channel));
    signals.set_times(static_cast<double>(-resources.samples_before_trigger) / resources.rate, resources.rate);
    signals.set_reader(samples_of(file, resources).reader(resources.samples));
    const auto classes = classes_of(file, resources.trials);
    if (options.condition || resources.averages > 1 || classes.contains("Average") ||
        (resources.trials > 1 && resources.samples_before_trigger != 0)) {
        choose_trials(signals, resources, classes, options.condition);
        add_markers(signals, file, resources);
        if (options.condition) signals.conditions.clear();
        return signals;
    }
    if (resources.trials > 1)
        note("its {} trials have no time before a trigger, and are read as one continuous recording", resources.trials);
    signals.samples *= resources.trials;
    drop_padding(signals);
    add_markers(signals, file, resources);
    const double trial_time = static_cast<double>(resources.samples) / resources.rate;
    for (const auto& [name, members] : classes) {
        if (!lower_case(name).starts_with("bad")) continue;
        for (const auto k : members)
            signals.annotate({"BAD", signals.time(0) + static_cast<double>(k) * trial_time, trial_time});
    }
    return signals;
}

}  // namespace headfield::formats::ctf
