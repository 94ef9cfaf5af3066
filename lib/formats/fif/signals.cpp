#include "formats/fif/signals.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/diagnostics.hpp"
#include "formats/fif/epochs.hpp"
#include "formats/fif/info.hpp"
#include "formats/fif/parts.hpp"
#include "formats/fif/raw.hpp"

namespace headfield::formats::fif {
namespace {

struct Average {
    std::string name;
    const Block* evoked;
    const Block* aspect;
};

/// A condition may have other aspects than its average, such as its standard error.
std::vector<Average> averages_in(const Block& root) {
    constexpr int average_kind = 100;
    std::vector<Average> averages;
    for (const Block* evoked : root.below(BlockKind::evoked)) {
        for (const Block* aspect : evoked->below(BlockKind::aspect)) {
            if (aspect->get(TagKind::aspect_kind).integer() != average_kind) continue;
            const Tag* comment = evoked->find(TagKind::comment);
            if (comment == nullptr) comment = aspect->find(TagKind::comment);
            averages.push_back({comment != nullptr ? comment->text() : "", evoked, aspect});
        }
    }
    return averages;
}

/// Uncalibrated. They are one matrix, or in older files a tag for each channel.
Eigen::MatrixXd samples_in(const Block& aspect, Eigen::Index channels) {
    auto epochs = aspect.all(TagKind::epoch);
    for (auto& epoch : epochs) epoch = epoch.loaded();
    if (epochs.size() == 1 && epochs.front().is_matrix()) {
        auto samples = epochs.front().matrix();
        if (samples.rows() == channels) return samples;
    }
    const auto unlike_first = [&](const Tag& tag) {
        return tag.type != epochs.front().type || tag.data.size() != epochs.front().data.size();
    };
    if (epochs.empty() || std::ssize(epochs) != channels || std::any_of(epochs.begin(), epochs.end(), unlike_first)) {
        refuse_damaged("the average has not the same samples for each channel");
    }
    Eigen::MatrixXd samples(channels, epochs.front().numbers().size());
    for (Eigen::Index c = 0; c < channels; ++c) samples.row(c) = epochs[c].numbers();
    return samples;
}

std::vector<double> times_of(const Block& evoked, const Block& info, Eigen::Index count) {
    const Tag* own_rate = evoked.find(TagKind::sampling_rate);
    const double rate = (own_rate != nullptr ? *own_rate : info.get(TagKind::sampling_rate)).number();
    double start = 0;
    double declared = 0;
    if (evoked.find(TagKind::first_time) != nullptr && evoked.find(TagKind::sample_count) != nullptr) {
        start = evoked.get(TagKind::first_time).number();
        declared = evoked.get(TagKind::sample_count).number();
    } else {
        const double first = evoked.get(TagKind::first_sample).number();
        start = first / rate;
        declared = evoked.get(TagKind::last_sample).number() - first + 1;
    }
    if (!std::isnormal(rate) || rate < 0 || !std::isfinite(start) || declared != static_cast<double>(count)) {
        refuse_damaged("its times do not match its samples");
    }
    std::vector<double> times;
    for (Eigen::Index t = 0; t < count; ++t) times.push_back(start + static_cast<double>(t) / rate);
    return times;
}

/// The channels, with the bad ones and the projectors under their full names.
Signals described(const Block& info, const std::vector<ChannelInfo>& channels, bool raw) {
    Signals signals;
    for (const auto& one : channels) {
        const Use use = one.usable ? Use::yes : one.is_lead ? Use::by_name : Use::no;
        signals.channels.push_back({one.channel, use, one.calibration * (raw ? one.range : 1)});
    }
    std::map<std::string, std::string> full_names;
    for (const auto& channel : channels) full_names[channel.short_name] = channel.channel.name;
    const auto in_full = [&](std::vector<std::string> names) {
        for (auto& name : names) name = full_names.contains(name) ? full_names[name] : name;
        return names;
    };
    signals.bad = in_full(bad_channels_below(info));
    signals.projectors = projectors_below(info);
    for (auto& projector : signals.projectors) projector.names = in_full(projector.names);
    return signals;
}

Signals average_signals(const Block& root, const Block& info, const std::vector<Average>& averages,
                        const RecordingOptions& options) {
    std::vector<std::string> names(averages.size());
    std::transform(averages.begin(), averages.end(), names.begin(), [](const Average& one) { return one.name; });
    const auto& [name, evoked, aspect] = averages[choose_condition(names, options.condition)];

    const auto channels = channels_in(evoked->find(TagKind::channel) != nullptr ? *evoked : info);
    auto signals = described(info, channels, false);
    signals.set_values(samples_in(*aspect, std::ssize(channels)));
    signals.set_times(times_of(*evoked, info, signals.samples));
    signals.is_segmented = true;
    signals.meg_rank = maxwell_rank(root);
    signals.condition = name;
    signals.options_used = {"--condition"};
    if (const Tag* count = aspect->find(TagKind::averages)) signals.averages = std::max(count->integer(), 1);
    return signals;
}

/// Neuromag sums its trigger lines in one channel, which then stands for all.
std::vector<TriggerChannel> triggers_among(const std::vector<ChannelInfo>& channels) {
    std::vector<TriggerChannel> triggers;
    for (const std::string sum : {"STI101", "STI 014", ""}) {
        for (Eigen::Index c = 0; c < std::ssize(channels); ++c) {
            const ChannelInfo& one = channels[c];
            if (!one.is_trigger || (!sum.empty() && match_names({sum}, {one.channel.name}).front() < 0)) continue;
            // Its sixteenth line is stored as a sign.
            triggers.push_back(
                {c, sum == "STI101" ? 0xffffU : ~0U, one.calibration * one.range, 0, one.channel.name + "/"});
        }
        if (!triggers.empty()) break;
    }
    if (triggers.size() == 1) triggers[0].prefix.clear();
    return triggers;
}

}  // namespace

Signals parse_signals(const InputFile& file, const RecordingOptions& options) {
    const auto parts = parts_of(file);
    const Block& root = parts.front();
    const auto& info = measurement_info(root);
    if (const auto averages = averages_in(root); !averages.empty())
        return average_signals(root, info, averages, options);
    if (const bool is_raw = raw_below(root) != nullptr; is_raw || epochs_below(root) != nullptr) {
        const auto channels = channels_in(info);
        const double rate = info.get(TagKind::sampling_rate).number();
        for (const Block& part : parts) {
            if (measurement_info(part).get(TagKind::channel_count).integer() != std::ssize(channels))
                refuse_damaged("its parts differ in their channels");
        }
        auto signals = described(info, channels, is_raw);
        (is_raw ? set_raw_parts : set_epochs)(signals, parts, rate);
        signals.meg_rank = maxwell_rank(root);
        if (is_raw) signals.marks.triggers = triggers_among(channels);
        return signals;
    }
    if (!root.below(BlockKind::shielded_aspect).empty() || !root.below(BlockKind::shielded_raw_data).empty()) {
        refuse("was recorded with active shielding, which distorts the fields. Run MaxFilter on it first.");
    }
    refuse("holds no average, no epochs and no raw data. Give the FIF file of a recording.");
}

}  // namespace headfield::formats::fif
