#include "forward/fem/electrode_discs.hpp"

#include <algorithm>
#include <map>

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/search/closest_point.hpp"
#include "mesh/search/regions.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::fem {
namespace {

double longest_side(const Mat3& corners) {
    const Vec3 a = corners.col(1) - corners.col(0);
    const Vec3 b = corners.col(2) - corners.col(0);
    return std::max({a.norm(), b.norm(), (b - a).norm()});
}

}  // namespace

bool DiscIntegral::may_reach(const Mat3& corners) const {
    return (corners.col(0) - centre_).norm() <= radius_ + longest_side(corners);
}

/// Integrates the products of the shape functions over the triangle's part within the ball, on a fine even grid.
void DiscIntegral::add(const Mat3& corners, std::span<const Index> unknowns,
                       const std::function<ShapeValues(const Vec3&)>& values) {
    const int n = 1 + static_cast<int>(24 * longest_side(corners) / radius_);
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(std::ssize(unknowns), std::ssize(unknowns));
    for (int i = 0; i < n; ++i) {
        for (int j = 0; i + j < n; ++j) {
            for (const double third : {1.0 / 3, 2.0 / 3}) {
                const Vec3 shape = Vec3{n - i - j - 2 * third, i + third, j + third} / n;
                if (shape[0] <= 0 || (corners * shape - centre_).norm() >= radius_) continue;
                const auto there = values(shape);
                sum += there.lazyProduct(there.transpose());
            }
        }
    }
    if (sum.isZero(0)) return;
    const double twice_area = (corners.col(1) - corners.col(0)).cross(corners.col(2) - corners.col(0)).norm();
    for (int i = 0; i < sum.rows(); ++i) {
        for (int j = 0; j < sum.cols(); ++j)
            products_[{unknowns[i], unknowns[j]}] += sum(i, j) * twice_area / (2 * n * n);
    }
}

Disc DiscIntegral::disc() const {
    if (products_.empty()) fail("the electrode at {} is not on the scalp.", describe(centre_));
    Disc disc;
    for (const auto& [pair, value] : products_) {
        if (pair.first == pair.second) disc.nodes.push_back(pair.first);
    }
    const auto place = [&](Index node) { return std::ranges::lower_bound(disc.nodes, node) - disc.nodes.begin(); };
    disc.covariance.setZero(std::ssize(disc.nodes), std::ssize(disc.nodes));
    for (const auto& [pair, value] : products_) disc.covariance(place(pair.first), place(pair.second)) = value;
    disc.covariance /= disc.covariance.sum();
    disc.mean = disc.covariance.rowwise().sum();
    disc.covariance -= disc.mean * disc.mean.transpose();
    return disc;
}

std::vector<Disc> find_discs(const Points& centres, double radius, const std::function<void(DiscIntegral&)>& cover) {
    for (std::size_t k = 0; k < centres.size(); ++k) {
        for (const Vec3& earlier : std::span{centres}.first(k)) {
            if ((earlier - centres[k]).norm() >= 2 * radius) continue;
            refuse(Problem::electrodes_overlap, "two electrodes at {} are {:.1f} mm apart, so they would overlap.",
                   describe(centres[k]), (earlier - centres[k]).norm() / units::mm);
        }
    }
    std::vector<Disc> discs(centres.size());
    parallel_for(std::ssize(discs), 1, [&](std::ptrdiff_t k) {
        DiscIntegral integral{centres[k], radius};
        cover(integral);
        discs[k] = integral.disc();
    });
    return discs;
}

std::vector<Disc> find_discs(const Space& space, const MeshAnatomy& anatomy, const Points& centres, double radius,
                             const UnknownsOn& unknowns_on) {
    if (centres.empty()) return {};
    const Points& nodes = space.mesh().nodes;
    const auto faces = outer_faces(space.mesh(), anatomy.interfaces());
    const auto triangles = triangulate(faces);
    return find_discs(centres, radius, [&](DiscIntegral& integral) {
        for (std::size_t t = 0; t < triangles.size(); ++t) {
            const Triangle& triangle = triangles[t];
            Mat3 corners;
            corners << nodes[triangle[0]], nodes[triangle[1]], nodes[triangle[2]];
            if (!integral.may_reach(corners)) continue;
            const Face& face = faces[t / (faces.front().corners() - 2)];
            integral.add(corners, unknowns_on ? unknowns_on(face, triangle) : space.on(triangle),
                         [&](const Vec3& shape) { return space.values(shape); });
        }
    });
}

std::vector<std::pair<Index, float>> disc_shares(const std::vector<Disc>& discs, const FiniteElectrodes& electrodes,
                                                 const Sensor& sensor) {
    const auto own = std::ranges::find(electrodes.centres, sensor.position) - electrodes.centres.begin();
    if (own >= std::ssize(discs)) return {};
    const Disc& disc = discs[own];
    std::vector<std::pair<Index, float>> shares(disc.nodes.size());
    for (Eigen::Index k = 0; k < disc.mean.size(); ++k) shares[k] = {disc.nodes[k], disc.mean[k]};
    return shares;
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
