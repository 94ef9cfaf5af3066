#include "segment/unified/prior.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/units.hpp"
#include "image/sampling.hpp"

namespace headfield::segment {
namespace {

constexpr auto prior_order = "Give maps of grey, white, CSF, bone, soft tissue and optionally air, in that order.";

void check_layout(const Prior& prior) {
    const Vec3 brain_centre = Vec3{0, -22, 10} * units::mm;  // of the MNI template
    Eigen::Array<double, prior_class_count, 1> mass = Eigen::Array<double, prior_class_count, 1>::Zero();
    auto radius = mass;
    Vec3 centre = Vec3::Zero();
    for (std::size_t v = 0; v < prior.values.size(); v += 7) {
        const Vec3 x = voxel_centre(prior.grid, v) - brain_centre;
        centre += brain_share(prior.values[v]) * x;
        if (x.z() < 0) continue;
        mass += prior.values[v].cast<double>();
        radius += prior.values[v].cast<double>() * x.norm();
    }
    radius /= mass;
    const std::array outward{radius[p_white], radius[p_grey], radius[p_bone], radius[p_soft], radius[p_air]};
    if (!std::ranges::is_sorted(outward) || radius[p_csf] > radius[p_bone])
        refuse("its classes do not lie around each other as a head's do in MNI space. {}", prior_order);
}

}  // namespace

Prior make_prior(const std::vector<Volume<float>>& maps) {
    if (maps.size() < 5 || maps.size() > prior_class_count)
        refuse("has {} frames, but a tissue prior has 5 to 8. {}", maps.size(), prior_order);
    float top = 0;
    for (const auto& map : maps) top = std::max(top, std::ranges::max(map.values));
    const float unit = top <= 1.1F ? 1.0F : top <= 101 ? 100.0F : 255.0F;
    const Grid& grid = maps.front().grid;
    Prior prior = volume_from<PerClass>(grid, [&](int i, int j, int k) {
        PerClass p = PerClass::Zero();
        for (int c = 0; c < std::ssize(maps); ++c) p[c] = std::max(maps[c].values[grid.offset(i, j, k)] / unit, 0.0F);
        p[p_air] += std::max(1 - p.sum(), 0.0F);
        return p;
    });
    if (std::ranges::count_if(prior.values, [](const PerClass& p) { return p.sum() > 1.3F; }) * 100 >
        std::ssize(prior.values))
        refuse("its frames add up to well over 1, so they are no probabilities. {}", prior_order);
    check_layout(prior);
    // A head may have a tissue where none of the prior's had it.
    constexpr float least = 2e-4F;
    for (PerClass& p : prior.values) {
        p.head<p_nuclei>() += least;
        p /= p.sum();
    }
    return prior;
}

}  // namespace headfield::segment
