#include "formats/fif/info.hpp"

#include "core/diagnostics.hpp"

namespace headfield::formats::fif {
namespace {

constexpr int meg_kind = 1;
constexpr int eeg_kind = 2;
constexpr int trigger_kind = 3;
constexpr int reference_kind = 301;
constexpr int seeg_kind = 802;
constexpr int deep_stimulation_kind = 803;
constexpr int ecog_kind = 902;
constexpr int bipolar_coil = 5;
constexpr int current_density_coil = 6;
constexpr int tesla_per_metre = 201;

std::optional<SensorType> electrode_type(int kind) {
    if (kind == eeg_kind) return SensorType::eeg;
    if (kind == ecog_kind) return SensorType::ecog;
    if (kind == seeg_kind || kind == deep_stimulation_kind) return SensorType::seeg;
    return std::nullopt;
}

/// The record: scan and logical number, kind, range, calibration, coil, origin, three axes, unit, exponent, name.
/// The exponent is not applied: writers have set it on data that were in SI already, and MNE ignores it too.
ChannelInfo channel_from(const Tag& tag) {
    constexpr std::size_t name_offset = 80;
    const int kind = tag.integer(2);
    const int coil = tag.integer(5);
    const int unit = tag.integer(18);
    if (tag.data.size() <= name_offset) refuse_damaged("a channel has no name");
    const auto name = decode_name(tag.data.substr(name_offset));
    Mat3 axes;
    for (int axis = 0; axis < 3; ++axis) axes.col(axis) = tag.vector(9 + 3 * axis);
    const auto type = electrode_type(kind);
    const bool electrode = type && coil != bipolar_coil && coil != current_density_coil;
    const Channel magnetic{.name = name,
                           .type = SensorType::meg,
                           .unit = unit == tesla_per_metre ? "T/m" : "T",
                           .compensation = coil >> 16};
    return {.channel =
                kind == meg_kind || kind == reference_kind ? magnetic : Channel{name, type.value_or(SensorType::eeg)},
            .short_name = name,
            .usable = kind == meg_kind || electrode,
            .is_reference = kind == reference_kind,
            .range = tag.real(3),
            .calibration = tag.real(4),
            .coil_type = coil & 0xffff,
            .position = tag.vector(6),
            .axes = axes,
            .is_lead = type && coil == bipolar_coil,
            .is_trigger = kind == trigger_kind};
}

}  // namespace

const Block& measurement_info(const Block& root) {
    const auto blocks = root.below(BlockKind::measurement_info);
    if (blocks.empty()) refuse("describes no channels. Give the FIF file of a recording, such as an -ave.fif.");
    return *blocks.front();
}

std::vector<ChannelInfo> channels_in(const Block& block) {
    std::vector<ChannelInfo> channels;
    for (const auto& tag : block.all(TagKind::channel)) channels.push_back(channel_from(tag));
    if (block.get(TagKind::channel_count).integer() != std::ssize(channels)) {
        refuse_damaged("it does not describe as many channels as it declares");
    }
    const auto details = block.below(BlockKind::channel_details);
    if (!details.empty() && details.size() != channels.size()) refuse_damaged("only some channels have full names");
    for (std::size_t c = 0; c < details.size(); ++c) {
        if (const Tag* name = details[c]->find(TagKind::full_channel_name)) channels[c].channel.name = name->text();
    }
    return channels;
}

std::vector<std::size_t> usable_channels(const std::vector<ChannelInfo>& channels) {
    std::vector<std::size_t> places;
    std::vector<std::string> others;
    for (std::size_t c = 0; c < channels.size(); ++c) {
        if (channels[c].usable) {
            places.push_back(c);
        } else {
            others.push_back(channels[c].channel.name);
        }
    }
    if (!others.empty()) note("left out, as neither EEG nor MEG: {}", listed(others, 4));
    return places;
}

std::optional<int> maxwell_rank(const Block& root) {
    // The latest record is the first. Its flags start with the (L + 1)^2 - 1 components of the inner order L.
    for (const Block* record : root.below(BlockKind::maxwell_filter)) {
        const Tag* order = record->find(TagKind::inner_order);
        const Tag* components = record->find(TagKind::maxwell_components);
        if (order == nullptr || components == nullptr || order->integer() < 1 || order->integer() > 100) continue;
        const auto flags = components->numbers();
        const auto inner =
            std::min<Eigen::Index>(Eigen::Index{order->integer()} * (order->integer() + 2), flags.size());
        if (const auto rank = (flags.head(inner).array() != 0).count(); rank > 0) return static_cast<int>(rank);
    }
    return std::nullopt;
}

std::vector<std::string> bad_channels_below(const Block& block) {
    const auto lists = block.below(BlockKind::bad_channels);
    // A tool that edits the file in place appends a new list.
    const Tag* names = lists.empty() ? nullptr : lists.back()->find(TagKind::channel_names);
    return names == nullptr ? std::vector<std::string>{} : names->names();
}

std::vector<Projector> projectors_below(const Block& block) {
    std::vector<Projector> projectors;
    for (const Block* item : block.below(BlockKind::projector)) {
        const Tag* comment = item->find(TagKind::comment);
        const auto description = (comment != nullptr ? *comment : item->get(TagKind::name)).text();
        const auto names = item->get(TagKind::projector_channels).names();
        auto vectors = item->get(TagKind::projector_vectors).matrix();
        if (vectors.cols() != std::ssize(names)) vectors.transposeInPlace();
        if (vectors.cols() != std::ssize(names) || !vectors.allFinite()) {
            refuse_damaged(fmt::format("the projector '{}' has not a number for each of its channels", description));
        }
        for (Eigen::Index v = 0; v < vectors.rows(); ++v) projectors.push_back({description, names, vectors.row(v)});
    }
    return projectors;
}

}  // namespace headfield::formats::fif
