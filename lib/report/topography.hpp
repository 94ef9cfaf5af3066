#pragma once

#include "report/image.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::report {

/// Sensors laid flat as seen from above, nose up and left on the left, with the means to interpolate between them.
/// The distance from the middle is the angle from the top of the head.
class Topography {
public:
    /// `axes` has right, forward and up as columns. `centre` serves where the sensors do not outline a sphere.
    Topography(const std::vector<Sensor>& sensors, const Mat3& axes, const Vec3& centre);

    /// Whether channels share a place, as planar gradiometers do. Their signs then mean nothing on a map.
    bool combines_channels() const { return combines_; }

    /// From a value for each channel to one for each place: itself, or the root mean square of those combined.
    Eigen::VectorXd at_places(const Eigen::VectorXd& readings) const;

    Html figure(const Eigen::VectorXd& at_places, const ColourScale& scale, const std::string& caption) const;

private:
    struct Place {
        Vec3 position;
        std::vector<Eigen::Index> channels = {};
        std::string names = {};
        Vec2 flat = Vec2::Zero();  ///< within the unit disc
    };

    std::vector<Place> places_;
    bool combines_ = false;
    Eigen::MatrixXd to_grid_;  ///< grid points x places
    Eigen::VectorXd gaps_;     ///< from each grid point to the nearest place
    double widest_gap_ = 0;    ///< that is still coloured
};

}  // namespace headfield::report
