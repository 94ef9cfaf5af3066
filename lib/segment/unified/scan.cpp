#include "segment/unified/scan.hpp"

#include <algorithm>
#include <utility>

#include "core/error.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "image/sampling.hpp"

namespace headfield::segment {

Grid millimetre_grid(const Grid& grid) {
    const Eigen::Array3d sides = voxel_sides(grid) / units::mm;
    return rescaled(grid, (sides > 0.84 && sides < 1.11).select(1, 1 / sides));
}

Scan make_scan(Volume<float> image) {
    const Vec3 spans =
        voxel_sides(image.grid).cwiseProduct(Eigen::Vector3i::Map(image.grid.size.data()).cast<double>());
    if (spans.minCoeff() < 70 * units::mm || spans.maxCoeff() > 700 * units::mm) {
        refuse("spans {}, which is no image of a whole head. Check the voxel size and unit in its header.",
               describe(spans));
    }
    std::vector<double> sample;
    for (std::size_t v = 0; v < image.values.size(); v += 61) sample.push_back(image.values[v]);
    std::ranges::sort(sample);
    const double low = quantile(sample, 0.02);
    // Air has -1000 Hounsfield units and soft tissue about 40.
    const auto share_between = [&](double a, double b) {
        return static_cast<double>(std::ranges::upper_bound(sample, b) - std::ranges::lower_bound(sample, a)) /
               static_cast<double>(sample.size());
    };
    if (share_between(-1100, -900) > 0.1 && share_between(-100, 100) > 0.05)
        refuse("is a CT, in Hounsfield units. Give an MRI.");
    const double mean = Eigen::ArrayXd::Map(sample.data(), std::ssize(sample)).mean();
    const double high = quantile({std::ranges::lower_bound(sample, mean), sample.end()}, 0.98);
    if (high <= low) refuse("has the same value nearly everywhere. Give an image of a head.");
    const auto levels = std::unique(sample.begin(), sample.end()) - sample.begin();
    const double step = (sample[levels - 1] - sample.front()) / static_cast<double>(levels) / (high - low);
    for (float& value : image.values) value = static_cast<float>(std::max((value - low) / (high - low), 0.0));
    Scan scan{std::move(image), static_cast<float>(step)};
    const Grid grid = millimetre_grid(scan.image.grid);
    if (grid.size != scan.image.grid.size) scan.image = resampled(scan.image, grid);
    return scan;
}

Scan moved_to(const Scan& scan, const Grid& grid) {
    const auto map = voxel_map(grid, scan.image.grid);
    const auto value = [&](int i, int j, int k) {
        const Eigen::Array3f exact = map * place_of(i, j, k);
        // Rounding errors must not mix a voxel with an unseen neighbour.
        const Eigen::Array3f place = ((exact - exact.round()).abs() < 1e-3F).select(exact.round(), exact);
        if (!is_within(scan.image.grid, place)) return unseen;
        const Corners corners{scan.image.grid, place};
        float sum = 0;
        for (unsigned c = 0; c < 8; ++c) {
            if (corners.weight(c) > 0) sum += corners.weight(c) * scan.image.values[corners.offset(c)];
        }
        return sum;
    };
    return {volume_from<float>(grid, value), scan.step};
}

}  // namespace headfield::segment
