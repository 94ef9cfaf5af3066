#pragma once

#include "forward/lead_field.hpp"
#include "inverse/measurement.hpp"
#include "inverse/uncertainty/results.hpp"

namespace headfield::inverse {

/// One dipole's whitened pattern y, as y = exp(a . theta) (G q + N theta) + noise. The columns of N are orthogonal to
/// the fitted pattern, so that they change its shape, and a . theta its size.
struct UncertainPattern {
    Eigen::VectorXd y;
    Eigen::MatrixXd whitener;       ///< takes y to where N theta and the noise are white, and other dipoles vanish
    Eigen::VectorXd shape_by_size;  ///< N a
    double size_variance;           ///< |a|^2
};

/// The sources of a lead field that lie in grey matter, or in the brain where that is one tissue.
class GreySources {
public:
    /// The lead field and the measurement must outlive this.
    GreySources(const forward::LeadField& lead_field, const Measurement& measurement, const Anatomy& anatomy);

    /// The usual distance from one to the next.
    double spacing() const { return spacing_; }

    /// The nearest of them within 5 mm, or else the point itself.
    Vec3 near(const Vec3& point) const;

    struct Posterior {
        GreySource best;
        GreyProbability probability;
    };

    /// Over the sources around an ellipsoid, each as likely as any other beforehand. Nothing if none is near.
    std::optional<Posterior> posterior(const UncertainPattern& pattern, const Vec3& centre, const Mat3& axes) const;

private:
    Rows candidates(const Vec3& centre, const Mat3& axes) const;

    const forward::LeadField* lead_field_;
    const Measurement* measurement_;
    Rows sources_;
    double spacing_ = 0;
};

}  // namespace headfield::inverse
