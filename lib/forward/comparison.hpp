#pragma once

#include <optional>
#include <string>
#include <vector>

#include "forward/lead_field.hpp"

namespace headfield::forward {

/// How a topography a differs from its reference b. Norms are Euclidean.
struct Difference {
    double rdm;     ///< |a/|a| - b/|b||, from 0 to 2
    double mag;     ///< |a| / |b|
    double ln_mag;  ///< ln(mag)
    double re;      ///< |a - b| / |b|
    double cc;      ///< a . b / (|a| |b|)
};

/// `b` is not zero. A zero `a` has no shape, and counts as orthogonal to `b`.
Difference difference(const Eigen::Ref<const Eigen::VectorXd>& a, const Eigen::Ref<const Eigen::VectorXd>& b);

/// The comparison over the channels of one sensor type and unit.
struct GroupComparison {
    SensorType type;
    std::string unit;
    Eigen::Index channels;
    /// Per source; nothing where the reference is silent, which leaves no topography to compare with.
    std::vector<std::optional<Difference>> sources;
};

/// Compares the channels that both have by name, with EEG against their average. A source's topography is that along
/// its normal if either lead field has normals, and otherwise those of the three orientations end to end.
/// Refuses lead fields whose sources do not correspond one to one.
std::vector<GroupComparison> compare(const LeadField& tested, const LeadField& reference);

}  // namespace headfield::forward
