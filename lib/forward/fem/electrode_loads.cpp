#include "forward/fem/electrode_loads.hpp"

#include <algorithm>
#include <numeric>

#include "mesh/elements/element.hpp"

namespace headfield::forward::fem {
namespace {

using solve::lane_count;

/// Each unknown's share of the area that borders on air.
Shares surface_shares(const Space& space, const std::vector<Face>& interfaces) {
    std::vector<double> areas(space.size());
    for (const Face& face : interfaces) {
        if (face.outside != no_cell) continue;
        const auto x = [&](int k) { return space.mesh().nodes[face.nodes[k % face.corners()]]; };
        const double area = (x(2) - x(0)).cross(x(3) - x(1)).norm();
        // The quadratic shape function of a triangle's corner has a mean of zero, and the edges' come last.
        const auto unknowns = space.on(std::span{face.nodes}.first(face.corners()));
        for (const Index unknown : std::span{unknowns}.last(face.corners())) areas[unknown] += area;
    }
    const double total = std::accumulate(areas.begin(), areas.end(), 0.0);
    Shares shares;
    for (Index unknown = 0; unknown < space.size(); ++unknown) {
        if (areas[unknown] > 0) shares.emplace_back(unknown, static_cast<float>(areas[unknown] / total));
    }
    return shares;
}

/// For a point with these weights of the corners.
Shares point_shares(const Space& space, std::span<const Index> corners, const double* weights) {
    const auto unknowns = space.on(corners);
    const auto values = space.values(Eigen::VectorXd::Map(weights, std::ssize(corners)));
    Shares shares;
    for (Eigen::Index k = 0; k < values.size(); ++k) shares.emplace_back(unknowns[k], static_cast<float>(values[k]));
    return shares;
}

}  // namespace

Shares contact_shares(const Space& space, const MeshAnatomy& anatomy, const Sensor& sensor) {
    if (!is_contact(sensor.channel.type)) {
        const auto point = anatomy.scalp_point(sensor.position);
        return point_shares(space, std::span{point.nodes}.first(point.nodes[3] < 0 ? 3 : 4), point.weights.data());
    }
    const VolumeMesh& mesh = space.mesh();
    const auto cell = anatomy.locator().find(sensor.position);
    const auto local = cell ? local_coordinates(mesh, *cell, sensor.position) : std::nullopt;
    if (!cell || !local) {
        refuse("contact '{}' at {} lies outside the head. Check its frame.", sensor.channel.name,
               describe(sensor.position));
    }
    return point_shares(space, mesh.cell(*cell), shape_values(mesh.shape, *local).data());
}

ElectrodeLoads::ElectrodeLoads(const Space& space, const MeshAnatomy& anatomy, const solve::SparseMatrix& stiffness,
                               std::span<const Sensor> sensors, const FiniteElectrodes& electrodes)
    : ElectrodeLoads{space, anatomy, sensors, electrodes} {
    require_fit(space, stiffness);
    stiffness_ = &stiffness;
    if (!discs_.empty()) shunted_ = with_shunts(stiffness, discs_, electrodes.impedance);
}

ElectrodeLoads::ElectrodeLoads(const Space& space, const MeshAnatomy& anatomy, std::span<const Sensor> sensors,
                               const FiniteElectrodes& electrodes)
    : contacts_(sensors.size()), sink_{surface_shares(space, anatomy.interfaces())} {
    discs_ = find_discs(space, anatomy, electrodes.centres, electrodes.diameter / 2);
    for (std::size_t s = 0; s < sensors.size(); ++s) {
        contacts_[s] = disc_shares(discs_, electrodes, sensors[s]);
        if (contacts_[s].empty() && sensors[s].channel.type != SensorType::meg)
            contacts_[s] = contact_shares(space, anatomy, sensors[s]);
    }
}

void ElectrodeLoads::add_to(int batch, solve::Block& loads) const {
    const std::size_t first = std::size_t{lane_count} * batch;
    for (std::size_t lane = 0; lane < lane_count && first + lane < contacts_.size(); ++lane) {
        if (contacts_[first + lane].empty()) continue;
        for (const auto& [node, share] : sink_) loads[node][lane] -= share;
        for (const auto& [node, share] : contacts_[first + lane]) loads[node][lane] += share;
    }
}

}  // namespace headfield::forward::fem
