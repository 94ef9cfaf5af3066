#include "formats/fif/averages.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "formats/fif/info.hpp"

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
    if (!averages.empty()) return averages;
    if (!root.below(BlockKind::shielded_aspect).empty()) {
        refuse("was recorded with active shielding, which distorts the fields. Run MaxFilter on it first.");
    }
    refuse("holds no average. Average the trials, and give the -ave.fif.");
}

/// Uncalibrated. They are one matrix, or in older files a tag for each channel.
Eigen::MatrixXd samples_in(const Block& aspect, Eigen::Index channels) {
    const auto epochs = aspect.all(TagKind::epoch);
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

/// Adds the bad channels and the projectors under the channels' full names.
void add_annotations(Recording& recording, const Block& info, const std::vector<ChannelInfo>& channels) {
    std::map<std::string, std::string> full_names;
    for (const auto& channel : channels) full_names[channel.short_name] = channel.channel.name;
    const auto in_full = [&](std::vector<std::string> names) {
        for (auto& name : names) name = full_names.contains(name) ? full_names[name] : name;
        return names;
    };
    const auto names = names_of(recording.channels);
    const auto bad = match_names(names, in_full(bad_channels_below(info)));
    for (std::size_t c = 0; c < names.size(); ++c) {
        if (bad[c] >= 0) recording.bad.push_back(names[c]);
    }
    recording.projectors = projectors_below(info);
    for (auto& projector : recording.projectors) projector.names = in_full(projector.names);
}

}  // namespace

Recording parse_average(const InputFile& file, const RecordingOptions& options) {
    const auto root = parse_tree(file.bytes());
    const auto& info = measurement_info(root);
    const auto averages = averages_in(root);
    std::vector<std::string> names(averages.size());
    std::transform(averages.begin(), averages.end(), names.begin(), [](const Average& one) { return one.name; });
    const auto& [name, evoked, aspect] = averages[choose_condition(names, options.condition)];

    const auto channels = channels_in(evoked->find(TagKind::channel) != nullptr ? *evoked : info);
    const auto samples = samples_in(*aspect, std::ssize(channels));
    const auto usable = usable_channels(channels);
    Recording recording{{}, times_of(*evoked, info, samples.cols()), Eigen::MatrixXd(usable.size(), samples.cols())};
    for (const auto c : usable) {
        recording.values.row(std::ssize(recording.channels)) =
            samples.row(static_cast<Eigen::Index>(c)) * channels[c].calibration;
        recording.channels.push_back(channels[c].channel);
    }
    recording.condition = name;
    if (const Tag* count = aspect->find(TagKind::averages)) recording.averages = std::max(count->integer(), 1);
    add_annotations(recording, info, channels);
    return recording;
}

}  // namespace headfield::formats::fif
