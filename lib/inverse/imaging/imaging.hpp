#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "inverse/imaging/methods.hpp"
#include "inverse/source_basis.hpp"
#include "inverse/source_map.hpp"

// Estimates of the activity at every source and sample.
namespace headfield::inverse {

struct ImagingSettings {
    ImagingMethod method = ImagingMethod::mne;
    Orientation orientation = Orientation::free;
    double snr = 3;         ///< the ratio of amplitudes that a minimum norm assumes
    double depth = 0.8;     ///< the exponent of the depth weights of mne, dspm and sloreta
    double loading = 0.05;  ///< of the data covariance in lcmv, as a share of its mean variance
    int peaks = 5;          ///< the most to report
    double loose = 0.2;     ///< the variance across the normal as a share of that along it, if the orientation is loose
    bool against_baseline = false;  ///< for the power in a band
};

/// A frame for each sample. Values are lengths of vectors, or signed along the normal if the orientation is fixed.
/// A beamformer gives one frame of power instead, if the measurement has a band. The peaks are those of the strongest
/// frame that reach half of its height.
SourceMap source_image(const forward::LeadField& lead_field, const Measurement& measurement,
                       const ImagingSettings& settings);

/// What each method starts from.
struct ImagingGains {
    Eigen::MatrixXd whitened;  ///< rank x (3 * sources)
    /// For each source, the covariance of the moments that it may have, unless it is silent. That is a projector
    /// unless the orientation is loose.
    std::vector<Mat3> allowed;

    auto of(Eigen::Index first, Eigen::Index count = 1) const { return whitened.middleCols(3 * first, 3 * count); }
};

/// Whether the map is of the power in a band.
bool maps_power(const Measurement& measurement, const ImagingSettings& settings);

/// Refuses a measurement whose data covariance lacks channels, or that has neither one nor the samples for one.
void check_data_covariance(const Measurement& measurement);

/// A symmetric matrix to the power -1/2, leaving out the directions below `least` times the largest eigenvalue.
Mat3 inverse_root(const Mat3& matrix, double least);

}  // namespace headfield::inverse
