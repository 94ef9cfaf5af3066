#include "formats/fif/sensors.hpp"

#include "core/diagnostics.hpp"
#include "formats/fif/coils.hpp"
#include "formats/fif/digitiser.hpp"
#include "formats/fif/info.hpp"
#include "formats/fif/transforms.hpp"

namespace headfield::formats::fif {
namespace {

Affine device_to_head(const Block& info) {
    auto map = find_transform(transforms_in(info), Frame::device, Frame::head);
    // The acquisition software leaves it with the fit of the head-position coils.
    const auto fits = info.below(BlockKind::head_position);
    if (!map && fits.size() == 1) map = find_transform(transforms_in(*fits.front()), Frame::device, Frame::head);
    if (!map) {
        refuse(
            "has no head position (device-to-head transform), so its MEG sensors cannot be placed. Give a "
            "recording with one, or --pick eeg.");
    }
    check_rigid(*map);
    if (map->matrix().isIdentity(1e-9)) {
        warn("the device-to-head transform is the identity, as in a recording without a head position. Check it.");
    }
    return *map;
}

}  // namespace

ParsedSensors parse_sensors(const InputFile& file, const SensorOptions& options) {
    const auto root = parse_tree(file.source());
    // A montage that MNE has saved.
    if (const auto blocks = root.below(BlockKind::digitiser);
        blocks.size() == 1 && root.below(BlockKind::measurement_info).empty()) {
        ParsedSensors parsed{{digitised_below(root, Frame::head), Frame::head}, LengthUnit::m};
        if (!parsed.set.digitised.empty()) {
            parsed.set.sensors = digitised_electrodes(*blocks.front());
            return parsed;
        }
    }
    const auto& info = measurement_info(root);
    const auto channels = channels_in(info);
    auto set = digitised_below(info, Frame::head);
    std::vector<std::string> unplaced;
    CoilMaker coils{info, channels};
    for (const auto c : usable_channels(channels)) {
        const auto& channel = channels[c];
        if (!options.wants(channel.channel.type)) continue;
        if (channel.channel.type == SensorType::meg) {
            if (set.transforms.empty()) set.transforms.push_back({Frame::device, Frame::head, device_to_head(info)});
            SensorSet coil{{coils.sensor_for(channel)}};
            move_sensors(coil, set.transforms.front().matrix);
            set.sensors.push_back(std::move(coil.sensors.front()));
        } else if (channel.position.allFinite() && !channel.position.isZero(0)) {
            set.sensors.push_back({channel.channel, channel.position});
        } else {
            unplaced.push_back(channel.channel.name);
        }
    }
    if (!unplaced.empty()) warn("left out, because {} gives no position: {}.", file.path(), listed(unplaced));
    return {{std::move(set), Frame::head}, LengthUnit::m};
}

}  // namespace headfield::formats::fif
