#include "report/topography.hpp"

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"

namespace headfield::report {
namespace {

using units::mm;

constexpr int grid_size = 64;
constexpr int image_size = 440;
constexpr double disc_radius = 100;  // in the figure's units

/// The centre of the sphere that fits the points, if that is about a head's size.
std::optional<Vec3> fitted_centre(const Points& points) {
    Eigen::MatrixXd terms{std::ssize(points), 4};
    for (Eigen::Index p = 0; p < terms.rows(); ++p) terms.row(p) << points[p].transpose(), 1;
    const Eigen::VectorXd squares = terms.leftCols(3).rowwise().squaredNorm();
    const Eigen::MatrixXd fit = solve_positive(terms.transpose() * terms, terms.transpose() * squares);
    if (points.size() < 8 || fit.size() == 0) return std::nullopt;
    const Vec3 centre = fit.col(0).head<3>() / 2;
    const double radius = (points.front() - centre).norm();
    return radius > 40 * mm && radius < 160 * mm ? std::optional{centre} : std::nullopt;
}

/// Matern's kernel of order 3/2, which interpolates much as a thin plate does but is positive definite.
double kernel(double distance) {
    const double r = distance / 0.5;
    return (1 + r) * std::exp(-r);
}

/// Bilinear, at a pixel of the image.
double between(const Eigen::VectorXd& grid, int x, int y) {
    const Eigen::Array2d place = (Eigen::Array2d{x, y} + 0.5) * (grid_size - 1) / image_size;
    const Eigen::Array2d share = place - place.floor();
    const auto block =
        grid.reshaped(grid_size, grid_size).block<2, 2>(static_cast<int>(place.x()), static_cast<int>(place.y()));
    return Vec2{1 - share.x(), share.x()}.dot(block * Vec2{1 - share.y(), share.y()});
}

}  // namespace

Topography::Topography(const std::vector<Sensor>& sensors, const Mat3& axes, const Vec3& centre) {
    Points positions;
    for (Eigen::Index channel = 0; channel < std::ssize(sensors); ++channel) {
        const Sensor& sensor = sensors[channel];
        const auto same = [&](const Place& place) { return (place.position - sensor.position).norm() < mm; };
        const auto found = std::ranges::find_if(places_, same);
        const bool is_new = found == places_.end() || sensor.channel.type != SensorType::meg;
        Place& place = is_new ? places_.emplace_back(Place{sensor.position}) : *found;
        place.channels.push_back(channel);
        place.names += (is_new ? "" : ", ") + sensor.channel.name;
        positions.push_back(sensor.position);
        combines_ = combines_ || !is_new || sensor.channel.unit == "T/m";
    }

    const Vec3 origin = fitted_centre(positions).value_or(centre);
    double widest = 80 * units::degree;
    for (Place& place : places_) {
        const Vec3 local = axes.transpose() * (place.position - origin);
        const double angle = std::atan2(local.head<2>().norm(), local.z());
        place.flat = angle * Vec2{local.x(), -local.y()}.normalized();
        widest = std::max(widest, angle);
    }
    const auto count = std::ssize(places_);
    Eigen::Matrix2Xd flat{2, count};
    for (Eigen::Index p = 0; p < count; ++p) flat.col(p) = places_[p].flat /= 1.06 * widest;
    const auto distances_to = [&](const Vec2& point) -> Eigen::VectorXd {
        return (flat.colwise() - point).colwise().norm();
    };

    Eigen::MatrixXd among{count, count};
    std::vector<double> spacings;
    for (Eigen::Index p = 0; p < count; ++p) {
        Eigen::VectorXd distances = distances_to(flat.col(p));
        among.col(p) = distances.unaryExpr(&kernel);
        among(p, p) += 1e-6;  // for sensors that fall on one spot
        distances[p] = 0.3;
        spacings.push_back(distances.minCoeff());
    }
    widest_gap_ = std::max(0.4, 2 * quantile(spacings, 0.5));
    Eigen::MatrixXd toward{count, grid_size * grid_size};
    gaps_.resize(toward.cols());
    for (int g = 0; g < toward.cols(); ++g) {
        const Eigen::Array2i step{g % grid_size, g / grid_size};
        const Eigen::VectorXd distances = distances_to(2 * step.cast<double>() / (grid_size - 1) - 1);
        toward.col(g) = distances.unaryExpr(&kernel);
        gaps_[g] = distances.minCoeff();
    }
    to_grid_ = solve_positive(among, toward).transpose();
}

Eigen::VectorXd Topography::at_places(const Eigen::VectorXd& readings) const {
    Eigen::VectorXd values{std::ssize(places_)};
    for (Eigen::Index p = 0; p < values.size(); ++p) {
        const Eigen::VectorXd here = readings(places_[p].channels);
        values[p] = combines_ ? std::sqrt(here.array().square().mean()) : here[0];
    }
    return values;
}

Html Topography::figure(const Eigen::VectorXd& at_places, const ColourScale& scale, const std::string& caption) const {
    const double mean = at_places.mean();
    const Eigen::VectorXd grid = (to_grid_ * (at_places.array() - mean).matrix()).array() + mean;
    Image image{image_size, white};
    std::vector<Colour> colours(scale.steps);
    for (int band = 0; band < scale.steps; ++band) colours[band] = scale.of_band(band);
    for (int y = 0; y < image_size; ++y) {
        for (int x = 0; x < image_size; ++x) {
            const bool in_disc = std::hypot(2 * x + 1 - image_size, 2 * y + 1 - image_size) < image_size;
            if (in_disc && between(gaps_, x, y) < widest_gap_)
                image.at(x, y) = colours[scale.band(between(grid, x, y))];
        }
    }
    Html dots;
    for (const Place& place : places_) {
        const Vec2 at = disc_radius * (place.flat.array() + 1);
        dots +=
            html(R"(<circle cx="{:.1f}" cy="{:.1f}" r="1"><title>{}</title></circle>)", at.x(), at.y(), place.names);
    }
    return html(
        R"(<figure><svg class="topography" viewBox="-20 -14 240 218">{}<g class="outline">)"
        R"(<circle cx="100" cy="100" r="100"/><path d="M89 .6L100 -11L111 .6"/></g>)"
        R"(<text x="-11" y="104">L</text><text x="211" y="104">R</text>{}</svg><figcaption>{}</figcaption></figure>)",
        embedded(image, 2 * disc_radius), dots, caption);
}

}  // namespace headfield::report
