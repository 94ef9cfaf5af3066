#pragma once

#include <Eigen/Core>
#include <vector>

#include "forward/lead_field.hpp"
#include "inverse/measurement.hpp"

namespace headfield::inverse {

/// Whether a source may point anywhere, only along its normal, or in a map mostly along it (Lin and others 2006).
enum class Orientation { free, fixed, loose };

/// The topographies that one source can make, whitened.
struct SourceBasis {
    forward::Gain columns;  ///< orthonormal, then zero for each direction that was dropped
    Mat3 to_moment;         ///< from coefficients of the columns to a moment
    int directions;
};

/// A direction whose whitened gain is below this part of the strongest is dropped rather than amplified: a fifth for
/// MEG alone, which barely sees radial dipoles (the rule of MNE's fit_dipole), and otherwise only rounding.
double weakest_direction(const SensorSet& sensors);

SourceBasis source_basis(const forward::Gain& whitened, double weakest);

/// As source_basis, for a source that is held to the `directions` strongest.
SourceBasis strongest_directions(const forward::Gain& whitened, int directions);

/// The bases of all the sources of a lead field.
struct SourceBases {
    Eigen::MatrixXd columns;  ///< rank x (3 * sources)
    std::vector<Mat3> to_moment;

    auto of(Eigen::Index source) const { return columns.middleCols<3>(3 * source); }
};

/// Rank x (3 * sources): the whitened gains of the sources from `begin` up to `end`.
Eigen::MatrixXd whitened_gains(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::Index begin,
                               Eigen::Index end);

void require_normals(const SourceSpace& sources);

/// Refuses a fixed orientation for sources without normals.
SourceBases source_bases(const forward::LeadField& lead_field, const Measurement& measurement, Orientation orientation);

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::Orientation> = std::array{"free", "fixed", "loose"};
