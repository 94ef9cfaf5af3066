#include "forward/mixed/transfer_job.hpp"

#include "forward/fem/electrode_loads.hpp"
#include "forward/fem/job.hpp"
#include "forward/fem/point_job.hpp"
#include "forward/mixed/elements.hpp"

namespace headfield::forward::mixed {
namespace {

using fem::Shares;

int side_of(const Elements& elements, const VolumeMesh& mesh, const Face& face) {
    const Vec3 place = elements.place_in(face.inside, (mesh.nodes[face.nodes[0]] + mesh.nodes[face.nodes[2]]) / 2);
    int axis = 0;
    place.cwiseAbs().maxCoeff(&axis);
    return 2 * axis + (place[axis] > 0 ? 1 : 0);
}

/// The field of the elements' own currents. A coil's field has no divergence, so by the elements' equations its
/// integral with the current of an isotropic tissue is one with the potentials of that tissue's outer faces. Its flux
/// through each is the circulation of the vector potential.
fem::MagneticLoads magnetic_loads(const HeadModel& head, const Elements& elements, const MeshAnatomy& anatomy) {
    const VolumeMesh& mesh = *head.mesh;
    fem::MagneticLoads::Quadrature surface{1};
    for (const Face& face : anatomy.interfaces()) {
        const double jump = elements.tensors().scalar(face.inside) - elements.tensors().scalar(face.outside);
        for (int k = 0; k < 4 && jump != 0; ++k) {
            const Vec3& from = mesh.nodes[face.nodes[k]];
            const Vec3& to = mesh.nodes[face.nodes[(k + 1) % 4]];
            surface.positions.emplace_back(((from + to) / 2).cast<float>());
            surface.nodes.push_back(elements.face(face.inside, side_of(elements, mesh, face)));
            surface.weights.emplace_back((jump * (from - to)).cast<float>());
        }
    }
    fem::MagneticLoads::Quadrature volume{6};
    const Eigen::Matrix<double, 3, 6> areas =
        elements.edges().determinant() * elements.to_local().transpose() * differences();
    for (std::size_t a = 0; a < head.anisotropy.cells.size(); ++a) {
        const Index cell = head.anisotropy.cells[a];
        const Mat3 rest = head.anisotropy.tensors[a] - elements.tensors().scalar(cell) * Mat3::Identity();
        volume.positions.emplace_back(cell_centre(mesh, cell).cast<float>());
        for (int side = 0; side < 6; ++side) {
            volume.nodes.push_back(elements.face(cell, side));
            volume.weights.emplace_back((-rest * areas.col(side)).cast<float>());
        }
    }
    return {std::move(surface), std::move(volume)};
}

std::vector<char> inner_faces(const Elements& elements, const MeshAnatomy& anatomy) {
    std::vector<char> inner(elements.size());
    for (Index face = 0; face < elements.size(); ++face) {
        for (const Index cell : elements.cells_at(face)) {
            if (cell != no_cell && anatomy.intracranial_cells()[cell] != 0) inner[face] = 1;
        }
    }
    return inner;
}

fem::SensorLoads loads_of(const HeadModel& head, const Elements& elements, const MeshAnatomy& anatomy,
                          const SensorSet& set) {
    fem::SensorLoads loads;
    for (const Sensor& sensor : set.sensors) {
        const bool is_meg = sensor.channel.type == SensorType::meg;
        loads.shares.push_back(is_meg ? Shares{} : shares_at(elements, anatomy, sensor));
        if (is_meg && !loads.magnetic) loads.magnetic = magnetic_loads(head, elements, anatomy);
    }
    for (Index face = 0; face < elements.size(); ++face) {
        if (std::ranges::count(elements.cells_at(face), no_cell) > 0) loads.outer.push_back(face);
    }
    return loads;
}

}  // namespace

Shares shares_at(const Elements& elements, const MeshAnatomy& anatomy, const Sensor& sensor) {
    const bool is_inside = is_contact(sensor.channel.type);
    const Vec3 position = is_inside ? sensor.position : anatomy.nearest_on_scalp(sensor.position);
    const auto cell = anatomy.locator().find(position);
    if (!cell) refuse("'{}' at {} lies outside the head. Check its frame.", sensor.channel.name, describe(position));
    Vec3 place = elements.place_in(*cell, position);
    FaceValues weights = elements[*cell].potential();
    for (int side = 0; side < 6 && !is_inside; ++side) {
        const bool is_outer = elements.cells_at(elements.face(*cell, side))[side % 2] == no_cell;
        if (!is_outer || std::abs(place[side / 2] + 0.5 - side % 2) > 1e-3) continue;
        weights = FaceValues::Unit(side);
        place[side / 2] = 0;
        break;
    }
    weights += differences().transpose() * place;
    Shares shares;
    for (int side = 0; side < 6; ++side)
        shares.emplace_back(elements.face(*cell, side), static_cast<float>(weights[side]));
    return shares;
}

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    const Elements elements{system.head};
    require_fit(elements, system.matrix);
    const MeshAnatomy anatomy{system.head};
    auto kept = kept_unknowns(options.keep, system.matrix, [&] { return inner_faces(elements, anatomy); });
    auto job = std::make_unique<fem::PointJob>(system.matrix, sensors.sensors,
                                               loads_of(system.head, elements, anatomy, sensors), std::move(kept),
                                               options.tolerance, "faces");
    const auto own_potential = [&](const Face& face, const Triangle& /*triangle*/) {
        return std::vector<Index>(3, elements.face(face.inside, side_of(elements, *system.head.mesh, face)));
    };
    const FiniteElectrodes& electrodes = options.electrodes;
    job->cover_with(
        fem::find_discs({system.head, 1}, anatomy, electrodes.centres, electrodes.diameter / 2, own_potential),
        electrodes);
    return job;
}

}  // namespace headfield::forward::mixed
