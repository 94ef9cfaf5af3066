#include "forward/fem/source_models.hpp"

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/elements/element.hpp"

namespace headfield::forward::fem {

bool SourceSite::conducts_alike(Index other) const {
    const Tissue& own = tissue_of(head.tissues, mesh().labels[cell]);
    const Tissue& theirs = tissue_of(head.tissues, mesh().labels[other]);
    if (own.conductivity != theirs.conductivity) return false;
    if (has_tangential(own) || has_tangential(theirs)) return own.tangential == theirs.tangential;
    return find_tensor(head.anisotropy, cell) == nullptr && find_tensor(head.anisotropy, other) == nullptr;
}

SourceLoad partial_integration(const SourceSite& site) {
    const VolumeMesh& mesh = site.mesh();
    const auto nodes = site.space.cell(site.cell);
    const auto local = local_coordinates(mesh, site.cell, site.position).value_or(reference_centre(mesh.shape));
    return {{nodes.begin(), nodes.end()}, site.space.point(site.cell, local).gradients};
}

SourceLoad venant(const SourceSite& site) {
    constexpr double reference_length = 20 * units::mm;
    constexpr double regularisation = 1e-6;
    // Beside an interface the nodes cannot match every moment, and then the dipole's own must win.
    constexpr double priority = 100;
    const Space& space = site.space;
    const auto offset = [&](Index node) { return Vec3{(space.positions()[node] - site.position) / reference_length}; };
    const auto corners = space.cell(site.cell);
    const Index nearest = *std::min_element(corners.begin(), corners.end(),
                                            [&](Index a, Index b) { return offset(a).norm() < offset(b).norm(); });
    std::vector<Index> nodes{nearest};
    for (const Index cell : site.around[nearest]) {
        if (!site.same_tissue(cell)) continue;
        for (const Index node : space.cell(cell)) {
            if (std::find(nodes.begin(), nodes.end(), node) == nodes.end()) nodes.push_back(node);
        }
    }

    // The nearest node takes up the others' sum, so no net current flows. Their first moments should be the dipole's,
    // and their second moments zero.
    const auto others = std::ssize(nodes) - 1;
    const Vec3 centre = offset(nearest);
    const auto mixed = [](const Vec3& d) { return Vec3{d.x() * d.y(), d.y() * d.z(), d.z() * d.x()}; };
    Eigen::MatrixXd moments{9, others};
    Eigen::MatrixXd penalty = Eigen::MatrixXd::Constant(others, others, centre.squaredNorm());
    for (Eigen::Index k = 0; k < others; ++k) {
        const Vec3 d = offset(nodes[k + 1]);
        moments.col(k).head<3>() = priority * (d - centre);
        moments.col(k).segment<3>(3) = d.cwiseAbs2() - centre.cwiseAbs2();
        moments.col(k).tail<3>() = mixed(d) - mixed(centre);
        penalty(k, k) += d.squaredNorm();
    }
    const Eigen::MatrixXd currents = solve_positive(moments.transpose().lazyProduct(moments) + regularisation * penalty,
                                                    moments.topRows<3>().transpose() * (priority / reference_length));
    if (currents.size() == 0) return partial_integration(site);
    Eigen::Matrix3Xd weights{3, others + 1};
    weights.rightCols(others) = currents.transpose();
    weights.col(0) = -currents.colwise().sum();
    return {nodes, weights};
}

}  // namespace headfield::forward::fem
