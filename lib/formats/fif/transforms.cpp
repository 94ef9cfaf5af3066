#include "formats/fif/transforms.hpp"

namespace headfield::formats::fif {

std::optional<Frame> frame_numbered(int number) {
    if (number == 1) return Frame::device;
    if (number == 4) return Frame::head;
    if (number == 5) return Frame::surface_ras;
    return std::nullopt;
}

Transforms transforms_in(const Block& block) {
    Transforms transforms;
    for (const auto& tag : block.all(TagKind::transform)) {
        const auto from = frame_numbered(tag.integer(0));
        const auto to = frame_numbered(tag.integer(1));
        if (!from || !to) continue;
        Affine matrix = Affine::Identity();
        for (int row = 0; row < 3; ++row) matrix.linear().row(row) = tag.vector(2 + 3 * row);
        matrix.translation() = tag.vector(11);
        transforms.push_back({*from, *to, matrix});
    }
    return transforms;
}

Transforms transforms_below(const Block& block) {
    Transforms transforms;
    for (std::vector pending{&block}; !pending.empty();) {
        const Block* next = pending.back();
        pending.pop_back();
        for (const auto& transform : transforms_in(*next)) transforms.push_back(transform);
        for (const auto& child : next->children) pending.push_back(&child);
    }
    return transforms;
}

}  // namespace headfield::formats::fif
