#pragma once

#include <array>

#include "mesh/elements/quadratic.hpp"

// Quadrature of functions that are singular at a point on or near a cell or face.
namespace headfield {

/// Dunavant's (1985) rule of degree 4, or the one of degree 2. The weights sum to the reference triangle's area.
std::span<const QuadraturePoint> triangle_quadrature(int degree);

/// A triangle or tetrahedron within a reference shape, and where its corners lie in the world.
template <int Corners>
struct Simplex {
    std::array<Vec3, Corners> local;
    std::array<Vec3, Corners> world;
    double scale = 1;  ///< its size over the reference simplex's
};

/// Calls use(local, weight) at each point of a rule. Pieces are halved until they are small beside their distance from
/// `pole`; what lies within some tens of nanometres of it is left out.
template <int Corners, class Use>
void integrate_near(const Simplex<Corners>& piece, const Vec3& pole, const Use& use) {
    constexpr double coarsest = Corners == 3 ? 0.5 : 0.7;
    constexpr double shortest = 2e-8;
    Vec3 centre = Vec3::Zero();
    double longest = 0;
    std::array<int, 2> ends{};
    for (int a = 0; a < Corners; ++a) {
        centre += piece.world[a] / Corners;
        for (int b = 0; b < a; ++b) {
            const double length = (piece.world[a] - piece.world[b]).squaredNorm();
            if (length > longest) ends = {a, b};
            longest = std::max(longest, length);
        }
    }
    const double squared_ratio = longest / (centre - pole).squaredNorm();
    if (squared_ratio < coarsest * coarsest) {
        const auto rule = Corners == 4 ? cubic_quadrature() : triangle_quadrature(squared_ratio < 0.02 ? 2 : 4);
        for (const auto& [at, weight] : rule) {
            Vec3 local = piece.local[0];
            for (int k = 1; k < Corners; ++k) local += at[k - 1] * (piece.local[k] - piece.local[0]);
            use(local, weight * piece.scale);
        }
        return;
    }
    if (longest < shortest * shortest) return;
    for (const int moved : ends) {
        Simplex<Corners> half = piece;
        half.local[moved] = (piece.local[ends[0]] + piece.local[ends[1]]) / 2;
        half.world[moved] = (piece.world[ends[0]] + piece.world[ends[1]]) / 2;
        half.scale /= 2;
        integrate_near(half, pole, use);
    }
}

/// A point of a face: the values of the corners' shape functions, and the normal times the area that it stands for.
struct FacePoint {
    Vec3 position;
    std::array<double, 4> values;
    Vec3 area;
};

/// Calls use(FacePoint), for a triangle or a bilinear quadrilateral.
template <class Use>
void integrate_face(const VolumeMesh& mesh, std::span<const Index> corners, const Vec3& pole, const Use& use) {
    const auto x = [&](int k) -> const Vec3& { return mesh.nodes[corners[k]]; };
    const Vec3 along = x(1) - x(0);
    if (corners.size() == 3) {
        const Vec3 across = x(2) - x(0);
        const Vec3 area = along.cross(across);
        integrate_near(
            Simplex<3>{{Vec3::Zero(), Vec3::UnitX(), Vec3::UnitY()}, {x(0), x(1), x(2)}}, pole,
            [&](const Vec3& at, double weight) {
                use(FacePoint{
                    x(0) + at.x() * along + at.y() * across, {1 - at.x() - at.y(), at.x(), at.y(), 0}, weight * area});
            });
        return;
    }
    const Vec3 across = x(3) - x(0);
    const Vec3 twist = x(2) - x(3) - along;
    for (const int side : {1, 3}) {
        const Simplex<3> half{{Vec3::Zero(), Vec3::Unit(side / 2), Vec3{1, 1, 0}}, {x(0), x(side), x(2)}};
        integrate_near(half, pole, [&](const Vec3& at, double weight) {
            const double u = at.x();
            const double v = at.y();
            use(FacePoint{x(0) + u * along + v * (across + u * twist),
                          {(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v},
                          weight * (along + v * twist).cross(across + u * twist)});
        });
    }
}

/// Calls use(ElementPoint, the shape functions' values, the volume that the point stands for).
template <class Use>
void integrate_cell(const VolumeMesh& mesh, Index cell, const Vec3& pole, const Use& use) {
    const auto x = [&, nodes = mesh.cell(cell)](int k) -> const Vec3& { return mesh.nodes[nodes[k]]; };
    if (mesh.shape == CellShape::tetrahedron) {
        ElementPoint point = element_point(mesh, cell, Vec3::Zero());
        const Simplex<4> whole{{Vec3::Zero(), Vec3::UnitX(), Vec3::UnitY(), Vec3::UnitZ()}, {x(0), x(1), x(2), x(3)}};
        integrate_near(whole, pole, [&](const Vec3& at, double weight) {
            const std::array<double, 8> values{1 - at.sum(), at.x(), at.y(), at.z()};
            point.position = values[0] * x(0) + at.x() * x(1) + at.y() * x(2) + at.z() * x(3);
            use(point, values, weight * point.jacobian);
        });
        return;
    }
    // Six tetrahedra around the diagonal from corner 0 to corner 6.
    constexpr std::array ring{1, 2, 3, 7, 4, 5, 1};
    const auto corner = [](int k) { return Vec3{Eigen::Vector3i::Map(cube_corners[k].data()).cast<double>()}; };
    for (int k = 0; k < 6; ++k) {
        const Simplex<4> sixth{{corner(0), corner(ring[k]), corner(ring[k + 1]), corner(6)},
                               {x(0), x(ring[k]), x(ring[k + 1]), x(6)}};
        integrate_near(sixth, pole, [&](const Vec3& at, double weight) {
            const ElementPoint point = element_point(mesh, cell, at);
            use(point, shape_values(mesh.shape, at), weight * point.jacobian);
        });
    }
}

}  // namespace headfield
