#include "segment/intensity_classes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/linear_algebra.hpp"

namespace headfield::segment {
namespace {

constexpr const char* remedy = "Give a T1-weighted image, and a mask of its brain in the same frame.";

struct Sample {
    Eigen::Vector3f place;  ///< from the middle of the brain, in dm
    float measured;
    float corrected;
};

/// The mean intensities of CSF, grey and white matter.
struct Levels {
    std::array<double, 3> means;

    int nearest(double value) const {
        return (2 * value > means[0] + means[1] ? 1 : 0) + (2 * value > means[1] + means[2] ? 1 : 0);
    }
};

std::vector<Sample> samples_in(const Volume<float>& t1, const Mask& mask) {
    std::vector<Sample> samples;
    Vec3 sum = Vec3::Zero();
    for (std::size_t v = 0; v < mask.values.size(); ++v) {
        if (mask.values[v] == 0) continue;
        const Vec3 place = voxel_centre(mask.grid, v) / (10 * units::cm);
        samples.push_back({place.cast<float>(), t1.values[v], t1.values[v]});
        sum += place;
    }
    const Eigen::Vector3f middle = (sum / static_cast<double>(samples.size())).cast<float>();
    for (Sample& sample : samples) sample.place -= middle;
    return samples;
}

/// Lloyd's iteration on a histogram. Vessels and fat are far brighter than white matter, so its top is cut off.
Levels k_means(const std::vector<Sample>& samples) {
    std::vector<double> values(samples.size());
    std::ranges::transform(samples, values.begin(), &Sample::corrected);
    const double top = quantile(std::move(values), 0.99);
    if (!(top > 0)) refuse("the image is dark within the mask. {}", remedy);
    constexpr int bins = 2048;
    std::vector<double> counts(bins + 1);
    for (const Sample& sample : samples) ++counts[std::lround(std::clamp(sample.corrected / top, 0.0, 1.0) * bins)];

    Levels levels{{0.3 * top, 0.65 * top, 0.9 * top}};
    for (int round = 0; round < 200; ++round) {
        std::array<double, 3> sums{};
        std::array<double, 3> members{};
        for (int bin = 0; bin <= bins; ++bin) {
            const double value = bin * top / bins;
            sums.at(levels.nearest(value)) += counts[bin] * value;
            members.at(levels.nearest(value)) += counts[bin];
        }
        if (members[1] == 0 || members[2] == 0)
            refuse("within the mask the image shows no grey and white matter. {}", remedy);
        for (int k = 0; k < 3; ++k) levels.means.at(k) = sums.at(k) / std::max(members.at(k), 1.0);
        // A mask that hugs the cortex holds little CSF, and the lowest class would take the darker grey matter.
        levels.means[0] = std::min(levels.means[0], levels.means[1] / 2);
    }
    return levels;
}

using Terms = Eigen::Matrix<double, 10, 1>;

Terms quadratic_terms(const Sample& sample) {
    const double x = sample.place.x();
    const double y = sample.place.y();
    const double z = sample.place.z();
    return {1, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x};
}

/// The gain is the exponential of a quadratic, fitted to grey and white matter, and 1 on the whole.
void correct_gain(std::vector<Sample>& samples, const Levels& levels) {
    Eigen::Matrix<double, 10, 10> normal = Eigen::Matrix<double, 10, 10>::Zero();
    Terms right = Terms::Zero();
    for (const Sample& sample : samples) {
        const int level = levels.nearest(sample.corrected);
        if (level == 0 || sample.corrected > 1.3 * levels.means[2]) continue;
        const Terms terms = quadratic_terms(sample);
        normal.noalias() += terms.lazyProduct(terms.transpose());
        right += terms * std::log(sample.measured / levels.means.at(level));
    }
    const Eigen::MatrixXd solution = solve_positive(normal, right);
    if (solution.size() == 0) refuse("the mask is flat. {}", remedy);
    Terms weights = solution;
    weights[0] -= normal.col(0).dot(weights) / normal(0, 0);
    for (Sample& sample : samples) {
        sample.corrected = static_cast<float>(sample.measured * std::exp(-weights.dot(quadratic_terms(sample))));
    }
}

/// The edge of a mask that fits a T1 meets white matter only at the brain stem. In two real heads its share there was
/// 0.01 and 0.04 of its share in the whole, and 0.2 and 0.3 with the mask 4 mm off.
void check_white_is_inside(const LabelVolume& labels, const Mask& mask) {
    const Mask edge = without(mask, eroded(mask, voxel_sides(mask.grid).maxCoeff()));
    const Mask brightest = mask_where(labels, [](Label label) { return label == white; });
    const double at_edge = volume_of(intersected(brightest, edge)) / volume_of(edge);
    const double in_all = volume_of(brightest) / volume_of(mask);
    if (at_edge < 0.15 * in_all) return;
    const auto finding = fmt::format("{:.0f}% of the mask's edge is as bright as white matter", 100 * at_edge);
    if (at_edge > 0.35 * in_all) refuse("{}, which should lie inside. {}", finding, remedy);
    warn("{}. The mask may be shifted, cut into the brain, or take in fat. Look at it on the T1.", finding);
}

}  // namespace

IntensityClasses classify_brain(const Volume<float>& t1, const Mask& mask) {
    auto samples = samples_in(t1, mask);
    Levels levels = k_means(samples);
    for (int round = 0; round < 8; ++round) {
        correct_gain(samples, levels);
        levels = k_means(samples);
    }
    note("in the T1, CSF is about {:.4g}, grey matter {:.4g} and white matter {:.4g}", levels.means[0], levels.means[1],
         levels.means[2]);

    constexpr std::array by_brightness{csf, grey, white};
    LabelVolume labels{mask.grid, std::vector<Label>(mask.values.size())};
    auto sample = samples.begin();
    for (std::size_t v = 0; v < mask.values.size(); ++v) {
        if (mask.values[v] != 0) labels.values[v] = by_brightness.at(levels.nearest((sample++)->corrected));
    }
    check_white_is_inside(labels, mask);
    return {std::move(labels), levels.means[2]};
}

}  // namespace headfield::segment
