#include "inverse/imaging/patch_scan.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/dense.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "inverse/imaging/parcels.hpp"
#include "inverse/overlap.hpp"

namespace headfield::inverse {
namespace {

constexpr int disc_sizes = 16;
constexpr double radius_step = 2.5 * units::mm;

double disc_area(int size) {
    return std::numbers::pi * std::pow((size + 1) * radius_step, 2);
}

/// Sources that leave no other without one nearby.
Rows thinned(const Points& positions, const SourceGraph& graph) {
    constexpr double gap = 3.5 * units::mm;
    std::vector<char> is_covered(positions.size());
    Rows centres;
    for (Eigen::Index s = 0; s < std::ssize(positions); ++s) {
        if (is_covered[s] != 0) continue;
        centres.push_back(s);
        for (const auto near : nearest_along(positions, graph, s, std::numbers::pi * gap * gap))
            is_covered[near] |= static_cast<char>((positions[near] - positions[s]).norm() < gap);
    }
    return centres;
}

}  // namespace

PatchScan::PatchScan(const ImagingGains& gains, const SourceSpace& sources, const SourceGraph& graph)
    : source_count_{sources.positions.size()} {
    const Rows centres = thinned(sources.positions, graph);
    nearest_.resize(centres.size());
    discs_.resize(disc_sizes * centres.size());
    patterns_.resize(gains.whitened.rows(), std::ssize(discs_));
    Eigen::MatrixXd along{gains.whitened.rows(), std::ssize(sources.positions)};
    for (Eigen::Index s = 0; s < along.cols(); ++s)
        along.col(s) = gains.of(s) * (gains.allowed[s] * sources.normals[s]);
    parallel_for(std::ssize(centres), 16, [&](std::ptrdiff_t c) {
        nearest_[c] = nearest_along(sources.positions, graph, centres[c], disc_area(disc_sizes - 1));
        Disc disc{static_cast<std::size_t>(c), 0, 0};
        Eigen::VectorXd sum = Eigen::VectorXd::Zero(along.rows());
        for (int size = 0; size < disc_sizes; ++size) {
            for (; disc.count < nearest_[c].size() && disc.area < disc_area(size); ++disc.count) {
                sum += along.col(nearest_[c][disc.count]);
                disc.area += graph.areas[nearest_[c][disc.count]];
            }
            discs_[disc_sizes * c + size] = disc;
            patterns_.col(disc_sizes * c + size) = sum.stableNormalized().cast<float>();
        }
    });
}

Eigen::ArrayXd PatchScan::misfits(const Eigen::VectorXd& sample, const Rows& others) const {
    const Eigen::MatrixXd found = patterns_(Eigen::indexing::all, others).cast<double>();
    const Remainder left = others.empty() ? whole(sample) : remainder_of(sample, orthonormal_span(found));
    const auto overlaps = [&](const Eigen::VectorXd& pattern) -> Eigen::ArrayXd {
        const Eigen::VectorXf unit = pattern.stableNormalized().cast<float>();
        return (patterns_.transpose() * unit).cast<double>().array().square();
    };
    Eigen::ArrayXd new_share = Eigen::ArrayXd::Ones(patterns_.cols());
    for (Eigen::Index k = 0; k < left.found.cols(); ++k) new_share -= overlaps(left.found.col(k));
    // Two discs that are nearly alike would fit anything by cancelling each other.
    constexpr double least_new_share = 0.2;
    return left.patterns.squaredNorm() * (1 - overlaps(left.patterns.col(0)) / new_share.max(least_new_share));
}

Patch PatchScan::mean_patch(const Eigen::ArrayXd& misfits, double variance) const {
    constexpr double faintest = 1e-3;
    const Eigen::ArrayXd weights = ((misfits.minCoeff() - misfits) / (2 * variance)).exp();
    const double total = (weights > faintest).select(weights, 0).sum();
    std::vector<double> chances(source_count_);
    Patch patch;
    for (Eigen::Index d = 0; d < weights.size(); ++d) {
        if (!(weights[d] > faintest)) continue;
        const auto& [centre, count, area] = discs_[d];
        patch.area += weights[d] / total * area;
        for (std::size_t k = 0; k < count; ++k) chances[nearest_[centre][k]] += weights[d] / total;
    }
    for (Eigen::Index s = 0; s < std::ssize(chances); ++s) {
        if (chances[s] > 0) patch.sources.push_back(s);
    }
    patch.chances = Eigen::VectorXd::Map(chances.data(), std::ssize(chances))(patch.sources);
    return patch;
}

std::vector<Patch> PatchScan::explain(const Eigen::VectorXd& sample, double noise) const {
    constexpr std::size_t most_patches = 3;
    constexpr int passes = 3;
    constexpr double least_gain = 30;  // variances of the noise, which the best of all discs seldom takes from noise
    // The head's own error, as shares of the sample's length. It is smooth, and so counts as only a few values.
    constexpr double least_error = 0.05, most_error = 0.25, error_freedom = 4;
    const double power = sample.squaredNorm();
    const auto rank = static_cast<double>(sample.size());
    const double tolerated = noise * noise * (rank + 3 * std::sqrt(2 * rank)) + most_error * most_error * power;

    Rows chosen;
    std::vector<Eigen::ArrayXd> scans;
    double left = power;
    const auto refit = [&](std::size_t k) {
        Rows others = chosen;
        others.erase(others.begin() + static_cast<std::ptrdiff_t>(k));
        scans[k] = misfits(sample, others);
        left = scans[k].minCoeff(&chosen[k]);
    };
    while (chosen.empty() || left > tolerated) {
        if (chosen.size() == most_patches) return {};
        const double before = left;
        chosen.emplace_back();
        scans.emplace_back();
        refit(chosen.size() - 1);
        for (std::size_t k = 0; chosen.size() > 1 && k < passes * chosen.size(); ++k) refit(k % chosen.size());
        if (!(before - left > least_gain * noise * noise)) return {};
    }
    const double error = std::max(left - rank * noise * noise, least_error * least_error * power);
    std::vector<Patch> patches;
    patches.reserve(scans.size());
    for (const auto& scan : scans) patches.push_back(mean_patch(scan, noise * noise + error / error_freedom));
    return patches;
}

}  // namespace headfield::inverse
