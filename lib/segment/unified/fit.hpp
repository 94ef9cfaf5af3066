#pragma once

#include <vector>

#include "image/sampling.hpp"
#include "image/warp.hpp"
#include "segment/unified/mixture.hpp"
#include "segment/unified/scan.hpp"
#include "segment/unified/smooth_field.hpp"

namespace headfield::segment {

/// The model of one or two scans y_s on one grid. With the prior p_k, the densities f_sk and the gains exp(b_s),
///     log L = sum over voxels x of log(sum over classes k of p_k(A x + u(x)) prod_s f_sk(y_s(x) exp(-b_s(x))))
/// It is raised by turns in the mixtures, in b and in the warp u, from coarse to fine.
class UnifiedFit {
public:
    /// `prior` must outlive this. `to_prior` is A.
    UnifiedFit(const Prior& prior, Scan scan, const Affine& to_prior);

    /// Adds a scan on the same grid.
    void add(Scan scan);

    /// Takes voxels out of all scans.
    void ignore(const Mask& voxels);

    enum class Level { coarse, medium, fine };
    void raise(Level level);

    struct Voxel {
        PerClass prior;
        PerClass posterior;
        float intensity;  ///< of the first scan, without its gain
        bool is_covered;  ///< False below the prior's end, where its lowest slice stands in.
    };
    Voxel at(int i, int j, int k) const;

    const Grid& grid() const { return channels_.front().scan.image.grid; }
    const Scan& scan() const { return channels_.front().scan; }

    /// A scan's intensities, without the gain, by posterior class.
    const ClassHistogram& counts(std::size_t scan = 0) const { return channels_.at(scan).counts; }

    /// From the scans' world to the prior's.
    Warp warp() const;

private:
    struct Channel {
        Scan scan;
        Field<1> log_gain;
        ClassHistogram counts = {};
        std::optional<Mixtures> mixtures = std::nullopt;
    };
    struct Sums;

    Eigen::Array3f place_in_prior(const Eigen::Vector3f& voxel, const Corners& knots) const;
    void add_voxel(Sums& sums, const Prior& prior, const Eigen::Vector3i& voxel, float weight) const;
    Sums sum_over_voxels(const Prior& prior, int stride) const;

    const Prior& prior_;
    Affine to_prior_;
    Eigen::Affine3f to_prior_voxel_;  ///< from the scans' voxels
    Eigen::Matrix3f per_metre_;       ///< the prior's voxels
    Field<3> u_;
    int knot_spacing_;  ///< of u, in voxels
    std::vector<Channel> channels_;
};

}  // namespace headfield::segment
