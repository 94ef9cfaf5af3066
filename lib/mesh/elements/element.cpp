#include "mesh/elements/element.hpp"

#include <array>

namespace headfield {
namespace {

/// The map from the reference cell at one point, with the shape functions' derivatives there.
struct Mapping {
    Vec3 position = Vec3::Zero();
    Mat3 derivative = Mat3::Zero();
    CornerVectors slopes;
};

Mapping map_point(const VolumeMesh& mesh, Index cell, const Vec3& local) {
    const auto nodes = mesh.cell(cell);
    Mapping map;
    map.slopes.resize(3, mesh.corners());
    if (mesh.shape == CellShape::tetrahedron) {
        for (int k = 0; k < 3; ++k) map.derivative.col(k) = mesh.nodes[nodes[k + 1]] - mesh.nodes[nodes[0]];
        map.position = mesh.nodes[nodes[0]] + map.derivative * local;
        map.slopes.col(0).setConstant(-1);
        map.slopes.rightCols<3>().setIdentity();
        return map;
    }
    for (int k = 0; k < 8; ++k) {
        const Vec3 sign = 2 * Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>().array() - 1;
        const Vec3 factor = 0.5 + sign.array() * (local.array() - 0.5);
        const Vec3 slope =
            sign.cwiseProduct(Vec3{factor.y() * factor.z(), factor.x() * factor.z(), factor.x() * factor.y()});
        map.slopes.col(k) = slope;
        map.position += factor.prod() * mesh.nodes[nodes[k]];
        map.derivative += mesh.nodes[nodes[k]] * slope.transpose();
    }
    return map;
}

}  // namespace

ElementPoint element_point(const VolumeMesh& mesh, Index cell, const Vec3& local) {
    const Mapping map = map_point(mesh, cell, local);
    const Mat3 to_world = map.derivative.inverse().transpose();
    return {map.position, to_world.lazyProduct(map.slopes), map.derivative.determinant()};
}

std::array<double, 8> shape_values(CellShape shape, const Vec3& local) {
    if (shape == CellShape::tetrahedron) return {1 - local.sum(), local.x(), local.y(), local.z()};
    std::array<double, 8> values{};
    for (int k = 0; k < 8; ++k) {
        const Vec3 sign = 2 * Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>().array() - 1;
        values[k] = (0.5 + sign.array() * (local.array() - 0.5)).prod();
    }
    return values;
}

std::span<const QuadraturePoint> quadrature(CellShape shape) {
    static const std::array<QuadraturePoint, 1> centroid{{{Vec3::Constant(0.25), 1.0 / 6}}};
    static const auto gauss = [] {
        std::array<QuadraturePoint, 8> points{};
        for (int k = 0; k < 8; ++k) {
            const Vec3 corner = Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>();
            points[k] = {0.5 + (corner.array() - 0.5) / std::sqrt(3.0), 1.0 / 8};
        }
        return points;
    }();
    if (shape == CellShape::tetrahedron) return centroid;
    return gauss;
}

Vec3 reference_centre(CellShape shape) {
    return Vec3::Constant(shape == CellShape::tetrahedron ? 0.25 : 0.5);
}

double cell_volume(const VolumeMesh& mesh, Index cell) {
    double volume = 0;
    for (const auto& [local, weight] : quadrature(mesh.shape)) {
        volume += weight * map_point(mesh, cell, local).derivative.determinant();
    }
    return volume;
}

std::optional<Vec3> local_coordinates(const VolumeMesh& mesh, Index cell, const Vec3& point) {
    constexpr double slack = 1e-9;
    Box box;
    for (const Index node : mesh.cell(cell)) box.extend(mesh.nodes[node]);
    if (box.squaredExteriorDistance(point) > slack * slack * box.sizes().squaredNorm()) return std::nullopt;

    // Newton's method, which is exact in one step for a tetrahedron.
    const bool simplex = mesh.shape == CellShape::tetrahedron;
    Vec3 local = reference_centre(mesh.shape);
    for (int step = 0; step < 30; ++step) {
        const Mapping map = map_point(mesh, cell, local);
        const Vec3 change = map.derivative.inverse() * (point - map.position);
        local += change;
        if (simplex || change.norm() < slack) {
            const bool inside = local.minCoeff() >= -slack && (simplex ? local.sum() : local.maxCoeff()) <= 1 + slack;
            return inside ? std::optional{local} : std::nullopt;
        }
        local = local.cwiseMax(-0.25).cwiseMin(1.25);
    }
    return std::nullopt;
}

}  // namespace headfield
