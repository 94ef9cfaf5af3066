#include "image/warp.hpp"

#include <utility>

#include "core/units.hpp"
#include "image/sampling.hpp"

namespace headfield {

Warp::Warp(Volume<Eigen::Vector3f> places)
    : places_{std::move(places)}, to_voxel_{places_.grid.voxel_to_world.inverse()}, affine_{Affine::Identity()} {
    Eigen::Matrix4d moments = Eigen::Matrix4d::Zero();
    Eigen::Matrix<double, 3, 4> products = Eigen::Matrix<double, 3, 4>::Zero();
    for (std::size_t v = 0; v < places_.values.size(); ++v) {
        const Eigen::Vector4d x = voxel_centre(places_.grid, v).homogeneous();
        moments += x * x.transpose();
        products += places_.values[v].cast<double>() * x.transpose();
    }
    affine_.affine() = products * moments.inverse();
}

Vec3 Warp::operator()(const Vec3& point) const {
    const Vec3 last = Eigen::Vector3i::Map(places_.grid.size.data()).cast<double>() - Vec3::Ones();
    const Vec3 within = (to_voxel_ * point).cwiseMax(0).cwiseMin(last);
    return interpolated(places_.values, {places_.grid, within.cast<float>()}).cast<double>() +
           affine_.linear() * (point - places_.grid.voxel_to_world * within);
}

Mat3 Warp::jacobian(const Vec3& point) const {
    constexpr double h = 0.2 * units::mm;
    Mat3 derivative;
    for (int axis = 0; axis < 3; ++axis)
        derivative.col(axis) =
            ((*this)(point + h * Vec3::Unit(axis)) - (*this)(point - h * Vec3::Unit(axis))) / (2 * h);
    return derivative;
}

Vec3 Warp::origin_of(const Vec3& place) const {
    // Newton's method, whose step is halved while it makes things worse.
    Vec3 point = affine_.inverse() * place;
    Vec3 error = (*this)(point)-place;
    for (int round = 0; round < 50 && error.norm() > 0.005 * units::mm; ++round) {
        Vec3 step = jacobian(point).inverse() * error;
        if (!(step.norm() < 10 * error.norm())) step = affine_.linear().inverse() * error;
        for (int halving = 0; halving < 4 && ((*this)(point - step) - place).norm() > error.norm(); ++halving)
            step /= 2;
        point -= step;
        error = (*this)(point)-place;
    }
    return point;
}

Warp Warp::inverse(const Grid& grid) const {
    return Warp{volume_from<Eigen::Vector3f>(grid, [&](int i, int j, int k) -> Eigen::Vector3f {
        return origin_of(grid.voxel_to_world * Vec3(i, j, k)).cast<float>();
    })};
}

}  // namespace headfield
