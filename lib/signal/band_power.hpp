#pragma once

#include <Eigen/Core>

#include "signal/fourier.hpp"
#include "signal/recording.hpp"

namespace headfield {

/// The samples in a segment: two seconds, or four cycles of the lowest frequency if those are longer, and at most
/// `available`. Refuses a band that so few samples cannot resolve.
Eigen::Index segment_length(const Band& band, double rate, Eigen::Index available);

/// The real part of the cross-spectrum, summed over a band and averaged over half-overlapping segments, each less its
/// mean and under a Hann window (Welch 1967). That is the covariance of the band's part of the signals.
class BandSum {
public:
    BandSum(const Band& band, double rate, Eigen::Index length, Eigen::Index channels);

    /// Samples x channels, of at least a segment's length. A channel that lacks a value counts as zero there.
    void add(const Eigen::Ref<const Eigen::MatrixXd>& samples);

    /// Nothing if no segment was added. Its degrees of freedom allow for the window and the overlap.
    std::optional<Covariance> covariance(const Channels& channels) const;

private:
    Fourier fourier_;
    Eigen::ArrayXd window_;
    Eigen::Index first_bin_;
    Eigen::Index bins_;
    Eigen::MatrixXd sum_;
    double segments_ = 0;
};

}  // namespace headfield
