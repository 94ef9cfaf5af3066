#include "forward/fem/magnetic_loads.hpp"

#include <algorithm>
#include <cmath>

#include "core/units.hpp"
#include "core/widest_vectors.hpp"
#include "forward/fem/assembly.hpp"
#include "forward/fem/coil_lanes.hpp"
#include "mesh/elements/element.hpp"

namespace headfield::forward::fem {
namespace {

using solve::Lanes;
using Quadrature = MagneticLoads::Quadrature;

// The outer surface may be a few mm from a coil, where the potential bends sharply; inner ones are a scalp farther off.
constexpr double outer_point_spacing = 2.5 * units::mm;
constexpr double inner_point_spacing = 5 * units::mm;

template <class Weight>
void add_point(Quadrature& rule, const Vec3& position, const Index* nodes, const Weight& weight) {
    rule.positions.emplace_back(position.cast<float>());
    for (int k = 0; k < rule.corners; ++k) {
        rule.nodes.push_back(nodes[k]);
        rule.weights.emplace_back(weight(k).template cast<float>());
    }
}

/// The centres of n x n equal parts. On a triangle, (n x grad(phi_j)) dS is constant, and runs along the opposite edge.
void add_triangle(Quadrature& rule, const Face& face, const std::array<Vec3, 4>& x, double jump, int n) {
    const auto weight = [&](int k) { return Vec3{jump / (2 * n * n) * (x[(k + 1) % 3] - x[(k + 2) % 3])}; };
    for (int i = 0; i < n; ++i) {
        for (int j = 0; i + j < n; ++j) {
            for (const double third : {1.0 / 3, 2.0 / 3}) {
                if (third > 0.5 && i + j == n - 1) continue;
                const Vec3 position = x[0] + ((i + third) * (x[1] - x[0]) + (j + third) * (x[2] - x[0])) / n;
                add_point(rule, position, face.nodes.data(), weight);
            }
        }
    }
}

/// With parameters u and v, (n x grad(phi)) dS = (phi_u x_v - phi_v x_u) du dv.
void add_quadrilateral(Quadrature& rule, const Face& face, const std::array<Vec3, 4>& x, double jump, int n) {
    for (int i = 0; i < n; ++i) {
        for (int j = 0; j < n; ++j) {
            const double u = (i + 0.5) / n;
            const double v = (j + 0.5) / n;
            const std::array phi_u{v - 1, 1 - v, v, -v};
            const std::array phi_v{u - 1, -u, u, 1 - u};
            const Vec3 near = x[0] + u * (x[1] - x[0]);
            const Vec3 x_v = x[3] + u * (x[2] - x[3]) - near;
            const Vec3 x_u = (1 - v) * (x[1] - x[0]) + v * (x[2] - x[3]);
            add_point(rule, near + v * x_v, face.nodes.data(),
                      [&](int k) { return Vec3{jump / (n * n) * (phi_u[k] * x_v - phi_v[k] * x_u)}; });
        }
    }
}

/// Three points in each of n x n equal parts, which is exact for quadratics. The weights are as for a quadrilateral.
void add_curved_triangle(Quadrature& rule, const Space& space, const Face& face, double jump, int n) {
    const auto unknowns = space.on(std::span{face.nodes}.first(3));
    Eigen::Matrix<double, 3, 6> x;
    for (int k = 0; k < 6; ++k) x.col(k) = space.positions()[unknowns[k]];
    const auto add_at = [&](double u, double v) {
        const auto all = quadratic_slopes({u, v, 0});
        Eigen::Matrix<double, 2, 6> phi;
        phi << all.topLeftCorner<2, 3>(), all.block<2, 3>(0, 4);
        const Eigen::Matrix<double, 3, 2> tangents = x.lazyProduct(phi.transpose());
        add_point(rule, x.lazyProduct(quadratic_values(Vec3{1 - u - v, u, v})), unknowns.data(), [&](int k) {
            return Vec3{jump / (6 * n * n) * (phi(0, k) * tangents.col(1) - phi(1, k) * tangents.col(0))};
        });
    };
    for (int i = 0; i < n; ++i) {
        for (int j = 0; i + j < n; ++j) {
            for (const auto& [u, v] : {std::pair{1.0 / 6, 1.0 / 6}, {4.0 / 6, 1.0 / 6}, {1.0 / 6, 4.0 / 6}}) {
                add_at((i + u) / n, (j + v) / n);
                if (i + j < n - 1) add_at((i + 1 - u) / n, (j + 1 - v) / n);
            }
        }
    }
}

template <bool Curl>
[[gnu::always_inline]] inline void integrate(const Quadrature& rule, const std::vector<PointLanes>& coils,
                                             Lanes* loads) {
    for (std::size_t q = 0; q < rule.positions.size(); ++q)
        add_field(rule, q, coil_field<Curl>(coils, rule.positions[q]), loads);
}

HEADFIELD_WIDEST_VECTORS void integrate_both(const Quadrature& surface, const Quadrature& volume,
                                             const std::vector<PointLanes>& coils, Lanes* loads) {
    integrate<false>(surface, coils, loads);
    integrate<true>(volume, coils, loads);
}

}  // namespace

Vec3 primary_field(const std::vector<CoilPoint>& coil, const Vec3& position) {
    Vec3 field = Vec3::Zero();
    for (const auto& point : coil) {
        const Vec3 d = point.position - position;
        const double squared = d.squaredNorm();
        field += point.weight / (squared * std::sqrt(squared)) * d.cross(point.normal);
    }
    return units::mu0_over_4pi * field;
}

MagneticLoads::MagneticLoads(const HeadModel& head, const Space& space, const std::vector<Face>& interfaces)
    : MagneticLoads{head, space, interfaces, {}} {}

MagneticLoads::MagneticLoads(const HeadModel& head, const Space& space, const std::vector<Face>& interfaces,
                             Quadrature more)
    : surface_{surface_quadrature(head, space, interfaces)},
      volume_{volume_quadrature(head, space, 0, head.anisotropy.cells.size(), std::move(more))} {}

Quadrature surface_quadrature(const HeadModel& head, const Space& space, std::span<const Face> interfaces) {
    const VolumeMesh& mesh = *head.mesh;
    const CellTensors sigma{head};
    Quadrature surface{space.is_quadratic() ? 6 : mesh.shape == CellShape::tetrahedron ? 3 : 4};
    for (const Face& face : interfaces) {
        const double jump = sigma.scalar(face.inside) - sigma.scalar(face.outside);
        if (jump == 0) continue;
        std::array<Vec3, 4> x;
        for (int k = 0; k < 4; ++k) x[k] = mesh.nodes[face.nodes[k % face.corners()]];
        const double longest = std::max({(x[1] - x[0]).norm(), (x[2] - x[1]).norm(), (x[3] - x[2]).norm()});
        const double points = longest / (face.outside == no_cell ? outer_point_spacing : inner_point_spacing);
        if (space.is_quadratic()) {
            add_curved_triangle(surface, space, face, jump, 1 + static_cast<int>(points / 2));
        } else {
            (face.corners() == 3 ? add_triangle : add_quadrilateral)(surface, face, x, jump,
                                                                     1 + static_cast<int>(points));
        }
    }
    return surface;
}

Quadrature volume_quadrature(const HeadModel& head, const Space& space, std::size_t begin, std::size_t end,
                             Quadrature rule) {
    const VolumeMesh& mesh = *head.mesh;
    const CellTensors sigma{head};
    rule.corners = space.per_cell();
    for (std::size_t a = begin; a < end; ++a) {
        const Index cell = head.anisotropy.cells[a];
        const Mat3 rest = head.anisotropy.tensors[a] - sigma.scalar(cell) * Mat3::Identity();
        const auto add = [&](const ElementPoint& point, double volume) {
            add_point(rule, point.position, space.cell(cell).data(),
                      [&](int k) { return Vec3{-volume * rest * point.gradients.col(k)}; });
        };
        if (!space.is_quadratic()) {
            add(space.point(cell, reference_centre(mesh.shape)), cell_volume(mesh, cell));
            continue;
        }
        // Four points that are exact for quadratics.
        for (int k = 0; k < 4; ++k) {
            Vec3 local = Vec3::Constant((5 - std::sqrt(5.0)) / 20);
            if (k < 3) local[k] = 1 - local.sum();
            const auto point = space.point(cell, local);
            add(point, point.jacobian / 24);
        }
    }
    return rule;
}

void MagneticLoads::add_to(std::span<const Sensor> batch, solve::Block& loads) const {
    if (const auto coils = interleave(batch); !coils.empty()) integrate_both(surface_, volume_, coils, loads.data());
}

}  // namespace headfield::forward::fem
