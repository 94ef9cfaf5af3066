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

Transforms from_surface_ras(const std::optional<Affine>& to_scanner, const std::optional<Vec3>& c_ras) {
    Transforms known{{Frame::surface_ras, Frame::world, to_scanner.value_or(Affine::Identity())}};
    if (is_in_surface_ras(known) && (to_scanner || c_ras)) {
        known.push_back(
            {Frame::surface_ras, Frame::scanner_ras, to_scanner ? *to_scanner : Affine{Eigen::Translation3d{*c_ras}}});
    }
    return known;
}

bool is_in_surface_ras(const Transforms& known) {
    const auto map = find_transform(known, Frame::surface_ras, Frame::world);
    return map && map->matrix().isIdentity(1e-6);
}

}  // namespace headfield
