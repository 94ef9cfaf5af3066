#include "formats/fif/digitiser.hpp"

#include "formats/fif/transforms.hpp"

namespace headfield::formats::fif {

SensorSet digitised_below(const Block& block, Frame frame) {
    constexpr int cardinal_kind = 1;
    constexpr int extra_kind = 4;
    constexpr std::array names{"lpa", "nasion", "rpa", "inion"};
    SensorSet set;
    for (const Block* points : block.below(BlockKind::digitiser)) {
        const Tag* own_frame = points->find(TagKind::frame);
        if ((own_frame == nullptr ? Frame::head : frame_numbered(own_frame->integer())) != frame) continue;
        for (const auto& point : points->all(TagKind::digitised_point)) {
            const int kind = point.integer(0);
            const int number = point.integer(1);
            const Vec3 position = point.vector(2);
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
