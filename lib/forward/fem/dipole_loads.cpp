#include "forward/fem/dipole_loads.hpp"

#include <algorithm>

#include "forward/fem/model.hpp"
#include "forward/sources/source_model.hpp"
#include "mesh/elements/element.hpp"

namespace headfield::forward::fem {
namespace {

/// The mean over a cell's edges.
double edge_length(const VolumeMesh& mesh, Index cell) {
    if (mesh.shape == CellShape::hexahedron) return std::cbrt(cell_volume(mesh, cell));
    const auto nodes = mesh.cell(cell);
    double sum = 0;
    for (int a = 0; a < 4; ++a) {
        for (int b = 0; b < a; ++b) sum += (mesh.nodes[nodes[a]] - mesh.nodes[nodes[b]]).norm();
    }
    return sum / 6;
}

}  // namespace

DipoleLoads::DipoleLoads(const HeadModel& head, int order, const std::string& source_model,
                         const std::vector<Sensor>& sensors)
    : DipoleLoads{head, nullptr, order, source_model, sensors} {}

DipoleLoads::DipoleLoads(const HeadModel& head, std::shared_ptr<const MeshAnatomy> anatomy, int order,
                         const std::string& source_model, const std::vector<Sensor>& sensors)
    : head_{&head}, space_{head, order}, anatomy_{anatomy ? std::move(anatomy) : std::make_shared<MeshAnatomy>(head)} {
    if (space_.is_quadratic()) around_.emplace(space_.cells(), space_.per_cell(), space_.size());
    const SourceModel& model = find_source_model(source_model);
    require_order(model, order);
    source_model_ = model.nodal_load;
    if (model.subtracts) subtraction_.emplace(head, space_, *anatomy_, sensors, !model.needs_all_unknowns());
    if (!subtraction_ && source_model_ == nullptr) fail("the source model {} has no load on nodes.", source_model);
    for (const Sensor& sensor : sensors) {
        has_meg_ = has_meg_ || sensor.channel.type == SensorType::meg;
        if (!is_contact(sensor.channel.type)) continue;
        const auto cell = anatomy_->locator().find(sensor.position);
        if (cell) contacts_.emplace_back(sensor.position, 2 * edge_length(*head.mesh, *cell));
    }
}

SourceSite DipoleLoads::site_at(const Vec3& position) const {
    const auto cell = anatomy_->locator().find(position);
    const auto& intracranial = anatomy_->intracranial_cells();
    if (!cell || intracranial[*cell] == 0)
        refuse("a source at {} is outside the brain. Check its frame and unit.", describe(position));
    return {*head_, space_, around_ ? *around_ : anatomy_->node_cells(), intracranial, *cell, position};
}

DipoleLoad DipoleLoads::operator()(const Vec3& position) const {
    SourceSite site = site_at(position);
    if (subtraction_) {
        auto [rest, closed_form] = (*subtraction_)(site);
        return {std::move(rest), std::nullopt, std::move(closed_form)};
    }
    DipoleLoad load{source_model_(site)};
    site.magnetic = true;
    if (has_meg_ && find_tensor(head_->anisotropy, site.cell) != nullptr) load.magnetic = source_model_(site);
    return load;
}

std::optional<std::ptrdiff_t> DipoleLoads::most_loads() const {
    if (!subtraction_) return std::nullopt;
    return subtraction_->is_local() ? 6144 : 48;
}

bool DipoleLoads::is_near_contact(const Vec3& position) const {
    return std::ranges::any_of(contacts_,
                               [&](const auto& contact) { return (contact.first - position).norm() < contact.second; });
}

std::unique_ptr<ForwardModel> make_nodal_model(System system, Transfer transfer, const std::string& source_model) {
    const auto make_dipoles = [&, order = system.order](const HeadModel& head, const Transfer& own) {
        auto dipoles = std::make_unique<DipoleLoads>(head, order, source_model, own.sensors.sensors);
        if (find_source_model(source_model).needs_all_unknowns() &&
            std::ssize(own.unknowns) != dipoles->unknown_count())
            refuse(Problem::subtraction_lacks_nodes, "keeps only the nodes in the skull, and subtraction needs all.");
        return dipoles;
    };
    return make_sparse_model(std::move(system.head), std::move(transfer), make_dipoles);
}

}  // namespace headfield::forward::fem
