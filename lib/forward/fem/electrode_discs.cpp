#include "forward/fem/electrode_discs.hpp"

#include <algorithm>
#include <map>

#include "core/units.hpp"
#include "mesh/search/closest_point.hpp"
#include "mesh/search/regions.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::fem {
namespace {

using Products = std::map<std::pair<Index, Index>, double>;

/// Integrates the products of a triangle's shape functions over its part within the ball, on a fine even grid.
void integrate(const Space& space, const Triangle& triangle, const Vec3& centre, double radius, Products& products) {
    const Points& nodes = space.mesh().nodes;
    Mat3 corners;
    corners << nodes[triangle[0]], nodes[triangle[1]], nodes[triangle[2]];
    const Vec3 a = corners.col(1) - corners.col(0);
    const Vec3 b = corners.col(2) - corners.col(0);
    const double longest = std::max({a.norm(), b.norm(), (b - a).norm()});
    if ((corners.col(0) - centre).norm() > radius + longest) return;
    const int n = 1 + static_cast<int>(24 * longest / radius);
    const auto unknowns = space.on(triangle);
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(std::ssize(unknowns), std::ssize(unknowns));
    for (int i = 0; i < n; ++i) {
        for (int j = 0; i + j < n; ++j) {
            for (const double third : {1.0 / 3, 2.0 / 3}) {
                const Vec3 shape = Vec3{n - i - j - 2 * third, i + third, j + third} / n;
                if (shape[0] <= 0 || (corners * shape - centre).norm() >= radius) continue;
                const auto values = space.values(shape);
                sum += values.lazyProduct(values.transpose());
            }
        }
    }
    if (sum.isZero(0)) return;
    for (int i = 0; i < sum.rows(); ++i) {
        for (int j = 0; j < sum.cols(); ++j)
            products[{unknowns[i], unknowns[j]}] += sum(i, j) * a.cross(b).norm() / (2 * n * n);
    }
}

Disc disc_of(const Products& products) {
    Disc disc;
    for (const auto& [pair, value] : products) {
        if (pair.first == pair.second) disc.nodes.push_back(pair.first);
    }
    const auto place = [&](Index node) { return std::ranges::lower_bound(disc.nodes, node) - disc.nodes.begin(); };
    disc.covariance.setZero(std::ssize(disc.nodes), std::ssize(disc.nodes));
    for (const auto& [pair, value] : products) disc.covariance(place(pair.first), place(pair.second)) = value;
    disc.covariance /= disc.covariance.sum();
    disc.mean = disc.covariance.rowwise().sum();
    disc.covariance -= disc.mean * disc.mean.transpose();
    return disc;
}

}  // namespace

std::vector<Disc> find_discs(const Space& space, const MeshAnatomy& anatomy, const Points& centres, double radius) {
    const auto triangles = triangulate(outer_faces(space.mesh(), anatomy.interfaces()));
    std::vector<Disc> discs;
    for (const Vec3& centre : centres) {
        for (const Vec3& earlier : std::span{centres}.first(discs.size())) {
            if ((earlier - centre).norm() >= 2 * radius) continue;
            refuse(Problem::electrodes_overlap, "two electrodes at {} are {:.1f} mm apart, so they would overlap.",
                   describe(centre), (earlier - centre).norm() / units::mm);
        }
        Products products;
        for (const Triangle& triangle : triangles) integrate(space, triangle, centre, radius, products);
        if (products.empty()) fail("the electrode at {} is not on the scalp.", describe(centre));
        discs.push_back(disc_of(products));
    }
    return discs;
}

solve::UnstoredMatrix::FillRow shunt_rows(const std::vector<Disc>& discs, double impedance) {
    std::multimap<Index, std::pair<const Disc*, Eigen::Index>> covered;
    for (const Disc& disc : discs) {
        for (Eigen::Index k = 0; k < disc.mean.size(); ++k) covered.emplace(disc.nodes[k], std::pair{&disc, k});
    }
    return [covered = std::move(covered), impedance](Index node, solve::RowBuilder& row) {
        for (auto [entry, end] = covered.equal_range(node); entry != end; ++entry) {
            const auto [disc, own] = entry->second;
            for (Eigen::Index k = 0; k < disc->mean.size(); ++k)
                row.add(disc->nodes[k], disc->covariance(own, k) / impedance);
        }
    };
}

solve::SparseMatrix with_shunts(const solve::SparseMatrix& matrix, const std::vector<Disc>& discs, double impedance) {
    const auto add_shunts = shunt_rows(discs, impedance);
    return solve::build_rows(matrix.rows(), matrix.rows(), [&](Index node, solve::RowBuilder& row) {
        for (auto e = matrix.starts[node]; e < matrix.starts[node + 1]; ++e)
            row.add(matrix.columns[e], matrix.values[e]);
        add_shunts(node, row);
    });
}

}  // namespace headfield::forward::fem
