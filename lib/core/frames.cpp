#include "core/frames.hpp"

namespace headfield {

std::optional<Affine> find_transform(const Transforms& known, Frame from, Frame to) {
    std::array<std::optional<Affine>, enum_names<Frame>.size()> reached;
    const auto into = [&](Frame frame) -> auto& {
        return reached.at(static_cast<std::size_t>(frame));
    };
    into(from) = Affine::Identity();
    for (std::size_t round = 0; round < reached.size(); ++round) {
        for (const auto& step : known) {
            if (into(step.from) && !into(step.to)) into(step.to) = step.matrix * *into(step.from);
            if (into(step.to) && !into(step.from)) into(step.from) = step.matrix.inverse() * *into(step.to);
        }
    }
    return into(to);
}

}  // namespace headfield
