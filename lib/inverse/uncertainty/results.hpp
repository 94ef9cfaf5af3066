#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "core/geometry.hpp"
#include "core/names.hpp"
#include "head/dipole.hpp"

namespace headfield::inverse {

enum class Cause { noise, conductivity, registration, electrodes, anatomy };
inline constexpr int cause_count = 5;

/// One for each cause. They sum to 1.
using Shares = Eigen::Matrix<double, cause_count, 1>;

/// Where in the grey matter a dipole may lie.
struct GreyProbability {
    Points positions;
    std::vector<double> values;  ///< falling; they sum to 1, but for sources that were too unlikely to keep
};

/// The likeliest source in the grey matter. Its moment's size is the median over all that are possible.
struct GreySource {
    Dipole dipole;
    double lower;  ///< of the 95% interval of that size
    double upper;
    Index probability;  ///< among those of the fit; the samples of a window share one
};

/// What is known of a fitted dipole when the head is uncertain too.
struct Credible {
    Mat3 axes = Mat3::Zero();        ///< The semi-axes of the position's 95% ellipsoid as columns, longest first.
    Shares shares = Shares::Zero();  ///< of the position's variance
    std::optional<GreySource> grey = std::nullopt;  ///< Nothing if no source in the grey matter is near.
};

/// That of a whole fit.
struct Uncertainty {
    std::vector<Credible> dipoles;
    std::vector<GreyProbability> probabilities = {};
    double spacing = 0;  ///< of the sources, if they are a grid
    std::string priors = {};
};

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::Cause> =
    std::array{"noise", "conductivity", "registration", "electrodes", "anatomy"};
