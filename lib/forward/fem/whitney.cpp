#include <algorithm>

#include "forward/fem/source_models.hpp"

namespace headfield::forward::fem {
namespace {

/// The divergence of one face's Raviart-Thomas function, as the elements see it: a current between the means of two
/// sets of nodes.
struct FaceDipole {
    std::vector<Index> from;
    std::vector<Index> to;
};

std::vector<Index> nodes_off(const VolumeMesh& mesh, Index cell, const Face& face) {
    std::vector<Index> nodes;
    for (const Index node : mesh.cell(cell)) {
        if (std::ranges::count(face.nodes, node) == 0) nodes.push_back(node);
    }
    return nodes;
}

/// At an interface only the half in the source's own cell is taken, since the field beyond it is another.
FaceDipole face_dipole(const SourceSite& site, int side) {
    const Face face = cell_face(site.mesh(), site.around, site.cell, side);
    const bool crosses = face.outside != no_cell && site.same_tissue(face.outside);
    return {nodes_off(site.mesh(), site.cell, face),
            crosses ? nodes_off(site.mesh(), face.outside, face)
                    : std::vector<Index>{face.nodes.begin(), face.nodes.begin() + face.corners()}};
}

Vec3 mean_position(const VolumeMesh& mesh, const std::vector<Index>& nodes) {
    Vec3 sum = Vec3::Zero();
    for (const Index node : nodes) sum += mesh.nodes[node];
    return sum / static_cast<double>(nodes.size());
}

}  // namespace

SourceLoad whitney(const SourceSite& site) {
    std::vector<FaceDipole> dipoles;
    Points shares;
    Mat3 spread = Mat3::Zero();
    // The moments c minimise the sum of (c distance)^2, among those that add up to the source's.
    for (int side = 0; side < faces_per_cell(site.mesh()); ++side) {
        const auto& dipole = dipoles.emplace_back(face_dipole(site, side));
        const Vec3 from = mean_position(site.mesh(), dipole.from);
        const Vec3 arm = mean_position(site.mesh(), dipole.to) - from;
        const double squared_distance = (from + arm / 2 - site.position).squaredNorm() + 1e-6 * arm.squaredNorm();
        spread += shares.emplace_back(arm / (arm.squaredNorm() * squared_distance)) * arm.transpose();
    }
    const Mat3 inverse = spread.inverse();

    SourceLoad load;
    Points weights;
    for (std::size_t d = 0; d < dipoles.size(); ++d) {
        for (const auto& [nodes, sign] : {std::pair{&dipoles[d].from, -1.0}, {&dipoles[d].to, 1.0}}) {
            load.nodes.insert(load.nodes.end(), nodes->begin(), nodes->end());
            weights.resize(load.nodes.size(), sign / static_cast<double>(nodes->size()) * inverse * shares[d]);
        }
    }
    load.weights = Eigen::Matrix3Xd::Map(weights.front().data(), 3, std::ssize(weights));
    return load;
}

}  // namespace headfield::forward::fem
