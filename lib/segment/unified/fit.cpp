#include "segment/unified/fit.hpp"

#include <utility>

#include "core/units.hpp"

namespace headfield::segment {
namespace {

using units::mm;

struct Schedule {
    int knot_spacing;  ///< in voxels
    int stride;        ///< between the voxels that count
    double blur;       ///< of the prior
    int rounds;
};
constexpr std::array schedules{Schedule{24, 4, 2 * mm, 16}, Schedule{12, 3, 1 * mm, 14}, Schedule{6, 2, 0, 12}};
constexpr int gain_spacing = 24;

constexpr Stiffness warp_stiffness{0.1, 5 * mm* mm};
constexpr Stiffness gain_stiffness{1e2 * mm * mm, 3e6 * mm* mm* mm* mm};

template <int N>
Field<N> zero_field(const Grid& grid, int spacing) {
    const Grid knots = rescaled(grid, Vec3::Constant(spacing));
    return {knots, std::vector(knots.voxel_count(), Eigen::Matrix<float, N, 1>::Zero().eval())};
}

/// The terms of the knots in some planes of a lattice.
template <int N>
struct Slab {
    std::size_t first = 0;
    std::vector<KnotTerms<N>> terms;

    Slab(const Grid& knots, int spacing, int first_plane, int planes)
        : first{knots.offset(0, 0, std::max(std::min(first_plane / spacing, knots.size[2] - 2), 0))},
          terms(std::min(knots.offset(0, 0, (first_plane + planes - 1) / spacing + 2), knots.voxel_count()) - first) {}

    void add(const Corners& knots, const KnotTerms<N>& voxel) {
        for (unsigned c = 0; c < 8; ++c) {
            KnotTerms<N>& knot = terms[knots.offset(c) - first];
            knot.gradient += knots.weight(c) * voxel.gradient;
            knot.curvature += knots.weight(c) * voxel.curvature;
        }
    }
    void add(const Slab& part) {
        for (std::size_t v = 0; v < part.terms.size(); ++v) {
            terms[part.first - first + v].gradient += part.terms[v].gradient;
            terms[part.first - first + v].curvature += part.terms[v].curvature;
        }
    }
};

/// The gradient, per voxel, of the trilinear function with these values at the corners.
Eigen::Vector3f trilinear_gradient(const std::array<float, 8>& f, const std::array<float, 3>& share) {
    const auto slope = [&](unsigned a, unsigned b, unsigned c) {
        const auto rise = [&](unsigned corner) { return f[corner | 1U << a] - f[corner]; };
        const auto along_b = [&](unsigned corner) {
            return rise(corner) + share[b] * (rise(corner | 1U << b) - rise(corner));
        };
        return along_b(0) + share[c] * (along_b(1U << c) - along_b(0));
    };
    return {slope(0, 1, 2), slope(1, 2, 0), slope(2, 0, 1)};
}

}  // namespace

struct UnifiedFit::Sums {
    Slab<3> warp;
    std::vector<Slab<1>> gains;
    std::vector<ClassHistogram> counts;
};

UnifiedFit::UnifiedFit(const Prior& prior, Scan scan, const Affine& to_prior)
    : prior_{prior},
      to_prior_{to_prior},
      to_prior_voxel_{(prior.grid.voxel_to_world.inverse() * to_prior * scan.image.grid.voxel_to_world).cast<float>()},
      per_metre_{prior.grid.voxel_to_world.linear().inverse().cast<float>()},
      u_{zero_field<3>(scan.image.grid, schedules.front().knot_spacing)},
      knot_spacing_{schedules.front().knot_spacing} {
    add(std::move(scan));
}

void UnifiedFit::add(Scan scan) {
    auto log_gain = zero_field<1>(scan.image.grid, gain_spacing);
    channels_.push_back({std::move(scan), std::move(log_gain)});
    Channel& channel = channels_.back();
    channel.counts = sum_over_voxels(prior_, 3).counts.back();
    channel.mixtures.emplace(channel.counts, channel.scan.step);
}

void UnifiedFit::ignore(const Mask& voxels) {
    for (Channel& channel : channels_) {
        for (std::size_t v = 0; v < voxels.values.size(); ++v) {
            if (voxels.values[v] != 0) channel.scan.image.values[v] = unseen;
        }
    }
}

Eigen::Array3f UnifiedFit::place_in_prior(const Eigen::Vector3f& voxel, const Corners& knots) const {
    return to_prior_voxel_ * voxel + per_metre_ * interpolated(u_.values, knots);
}

void UnifiedFit::add_voxel(Sums& sums, const Prior& prior, const Eigen::Vector3i& voxel, float weight) const {
    const std::size_t v = grid().offset(voxel[0], voxel[1], voxel[2]);
    if (std::isnan(scan().image.values[v])) return;
    const Eigen::Vector3f x = voxel.cast<float>();
    const Corners knots{u_.grid, x / knot_spacing_};
    const Eigen::Array3f place = place_in_prior(x, knots);
    if (!is_within(prior.grid, place)) return;
    const Corners corners{prior.grid, place};
    const PerClass p = interpolated(prior.values, corners);
    // The air far from the head tells nothing, and is often blanked.
    if (p[p_air] > 0.998F && scan().image.values[v] < 0.1F) return;

    const Corners gain_knots{channels_.front().log_gain.grid, x / gain_spacing};
    std::array<int, 2> bins{-1, -1};
    PerClass f = PerClass::Ones();
    for (std::size_t s = 0; s < channels_.size(); ++s) {
        const Channel& channel = channels_[s];
        const float y = channel.scan.image.values[v];
        if (std::isnan(y)) continue;
        bins.at(s) = bin_of(y * std::exp(-interpolated(channel.log_gain.values, gain_knots)[0]));
        if (channel.mixtures) f *= channel.mixtures->density(bins.at(s));
    }
    f /= (p * f).sum();
    const PerClass posterior = weight * p * f;
    for (std::size_t s = 0; s < channels_.size(); ++s) {
        if (bins.at(s) < 0) continue;
        sums.counts[s].col(bins.at(s)) += posterior;
        if (const auto& mixtures = channels_[s].mixtures) {
            KnotTerms<1> gain;
            gain.gradient[0] = (posterior * mixtures->gain_gradient(bins.at(s))).sum();
            gain.curvature[0] = (posterior * mixtures->gain_curvature(bins.at(s))).sum();
            sums.gains[s].add(gain_knots, gain);
        }
    }
    // d log L / du = sum_k f_k grad p_k / sum_k f_k p_k. Its outer product stands for the curvature.
    std::array<float, 8> ratios{};
    for (unsigned c = 0; c < 8; ++c) ratios[c] = (prior.values[corners.offset(c)] * f).sum();
    Eigen::Vector3f g = per_metre_.transpose() * trilinear_gradient(ratios, corners.share);
    // One voxel at the foot of a steep prior must not outweigh its neighbours.
    g /= std::max(g.norm() * static_cast<float>(1 * mm), 1.0F);
    sums.warp.add(knots, {weight * g, weight * g * g.transpose()});
}

UnifiedFit::Sums UnifiedFit::sum_over_voxels(const Prior& prior, int stride) const {
    constexpr int slab_planes = 12;
    const auto empty_sums = [&](int first, int planes) {
        return Sums{
            {u_.grid, knot_spacing_, first, planes},
            std::vector(channels_.size(), Slab<1>{channels_.front().log_gain.grid, gain_spacing, first, planes}),
            std::vector<ClassHistogram>(channels_.size(), ClassHistogram::Zero(prior_class_count, intensity_bins))};
    };
    const auto& size = grid().size;
    const auto weight = static_cast<float>(std::pow(stride / mm, 3) * voxel_volume(grid()));
    std::vector<Sums> parts;
    for (int first = 0; first < size[2]; first += slab_planes) parts.push_back(empty_sums(first, slab_planes));
    parallel_chunks(size[2], slab_planes, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        for (auto k = static_cast<int>(begin); k < end; k += stride) {
            for (int j = 0; j < size[1]; j += stride) {
                for (int i = 0; i < size[0]; i += stride)
                    add_voxel(parts[begin / slab_planes], prior, {i, j, k}, weight);
            }
        }
    });
    Sums sums = empty_sums(0, size[2]);
    for (const Sums& part : parts) {
        sums.warp.add(part.warp);
        for (std::size_t s = 0; s < channels_.size(); ++s) {
            sums.gains[s].add(part.gains[s]);
            sums.counts[s] += part.counts[s];
        }
    }
    return sums;
}

void UnifiedFit::raise(Level level) {
    const Schedule& schedule = schedules.at(static_cast<std::size_t>(level));
    knot_spacing_ = schedule.knot_spacing;
    u_ = resampled(u_, rescaled(grid(), Vec3::Constant(knot_spacing_)));
    const Prior prior = blurred(prior_, schedule.blur);
    for (int round = 0; round < schedule.rounds; ++round) {
        const Sums sums = sum_over_voxels(prior, schedule.stride);
        improve(u_, sums.warp.terms, warp_stiffness, knot_spacing_ * mm / 4);
        unfold(u_, to_prior_.linear());
        for (std::size_t s = 0; s < channels_.size(); ++s) {
            Channel& channel = channels_[s];
            channel.counts = sums.counts[s];
            if (channel.mixtures) channel.mixtures->fit(channel.counts);
            improve(channel.log_gain, sums.gains[s].terms, gain_stiffness, 0.1);
        }
    }
}

UnifiedFit::Voxel UnifiedFit::at(int i, int j, int k) const {
    const Eigen::Vector3f x = place_of(i, j, k);
    const Eigen::Array3f place = place_in_prior(x, {u_.grid, x / knot_spacing_});
    const PerClass p = interpolated(prior_.values, {prior_.grid, place});
    Voxel voxel{p, p, unseen, is_within(prior_.grid, place)};
    const Corners gain_knots{channels_.front().log_gain.grid, x / gain_spacing};
    for (const Channel& channel : channels_) {
        const float raw = channel.scan.image.values[grid().offset(i, j, k)];
        if (std::isnan(raw) || !channel.mixtures) continue;
        const float y = raw * std::exp(-interpolated(channel.log_gain.values, gain_knots)[0]);
        voxel.posterior *= channel.mixtures->density(bin_of(y));
        if (&channel == &channels_.front()) voxel.intensity = y;
    }
    voxel.posterior /= voxel.posterior.sum();
    return voxel;
}

Warp UnifiedFit::warp() const {
    // Rounding off the kinks at the knots lets a grid hold the inverse too.
    const Grid voxels = rescaled(u_.grid, Vec3::Constant(0.5));
    Field<3> places = blurred(resampled(u_, voxels), 2.5 * mm);
    for (std::size_t v = 0; v < places.values.size(); ++v)
        places.values[v] += (to_prior_ * voxel_centre(voxels, v)).cast<float>();
    return Warp{std::move(places)};
}

}  // namespace headfield::segment
