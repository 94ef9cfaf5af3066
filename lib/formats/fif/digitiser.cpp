#include "formats/fif/digitiser.hpp"

#include "formats/fif/transforms.hpp"

namespace headfield::formats::fif {

namespace {

constexpr int cardinal_kind = 1;
constexpr int electrode_kind = 3;
constexpr int extra_kind = 4;

struct DigitisedPoint {
    int kind;
    int number;
    Vec3 position;
};

std::vector<DigitisedPoint> digitised_in(const Block& block) {
    // A stroke of the stylus: a kind, a number, a count and the points.
    constexpr TagKind digitised_string{234};
    std::vector<DigitisedPoint> points;
    for (const Tag& tag : block.tags) {
        if (tag.kind == TagKind::digitised_point) points.push_back({tag.integer(0), tag.integer(1), tag.vector(2)});
        for (int p = 0; tag.kind == digitised_string && p < tag.integer(2); ++p)
            points.push_back({tag.integer(0), tag.integer(1), tag.vector(3 + 3 * static_cast<std::size_t>(p))});
    }
    return points;
}

}  // namespace

std::vector<Sensor> digitised_electrodes(const Block& block) {
    std::vector<Sensor> electrodes;
    for (const auto& [kind, number, position] : digitised_in(block)) {
        if (kind == electrode_kind) electrodes.push_back({{fmt::format("EEG{:03}", number)}, position});
    }
    const Tag* tag = block.find(TagKind::channel_names);
    const auto names = tag != nullptr ? tag->names() : std::vector<std::string>{};
    for (std::size_t e = 0; names.size() == electrodes.size() && e < names.size(); ++e)
        electrodes[e].channel.name = names[e];
    std::erase_if(electrodes,
                  [](const Sensor& sensor) { return !sensor.position.allFinite() || sensor.position.isZero(0); });
    return electrodes;
}

SensorSet digitised_below(const Block& block, Frame frame) {
    constexpr std::array names{"lpa", "nasion", "rpa", "inion"};
    SensorSet set;
    for (const Block* points : block.below(BlockKind::digitiser)) {
        const Tag* own_frame = points->find(TagKind::frame);
        if ((own_frame == nullptr ? Frame::head : frame_numbered(own_frame->integer())) != frame) continue;
        for (const auto& [kind, number, position] : digitised_in(*points)) {
            if (!position.allFinite()) continue;
            if (kind == cardinal_kind && number >= 1 && number <= 4) {
                set.fiducials.push_back({names.at(number - 1), position});
            } else if (kind > cardinal_kind && kind <= extra_kind && !position.isZero(0)) {
                set.digitised.push_back(position);
            }
        }
    }
    return set;
}

}  // namespace headfield::formats::fif
