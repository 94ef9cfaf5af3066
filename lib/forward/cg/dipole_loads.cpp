#include "forward/cg/dipole_loads.hpp"

#include <algorithm>

#include "mesh/element.hpp"

namespace headfield::forward::cg {
namespace {

constexpr std::array<std::pair<const char*, SourceLoad (*)(const SourceSite&)>, 3> source_models{
    {{"harmonic", harmonic}, {"venant", venant}, {"partial-integration", partial_integration}}};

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

std::vector<std::string> source_model_names() {
    std::vector<std::string> names(source_models.size());
    std::ranges::transform(source_models, names.begin(), [](const auto& entry) { return entry.first; });
    return names;
}

DipoleLoads::DipoleLoads(const HeadModel& head, int order, const std::string& source_model,
                         const std::vector<Sensor>& sensors)
    : head_{&head}, space_{head, order}, anatomy_{head} {
    if (space_.is_quadratic()) around_.emplace(space_.cells(), space_.per_cell(), space_.size());
    for (const auto& [name, model] : source_models) {
        if (name == source_model) source_model_ = model;
    }
    if (source_model_ == nullptr) fail("cg has no source model '{}'.", source_model);
    for (const Sensor& sensor : sensors) {
        has_meg_ = has_meg_ || sensor.channel.type == SensorType::meg;
        if (!is_contact(sensor.channel.type)) continue;
        const auto cell = anatomy_.locator().find(sensor.position);
        if (cell) contacts_.emplace_back(sensor.position, 2 * edge_length(*head.mesh, *cell));
    }
}

DipoleLoad DipoleLoads::operator()(const Vec3& position) const {
    const auto cell = anatomy_.locator().find(position);
    const auto& intracranial = anatomy_.intracranial_cells();
    if (!cell || intracranial[*cell] == 0) refuse("a source at {} is outside the brain.", describe(position));
    SourceSite site{*head_, space_, around_ ? *around_ : anatomy_.node_cells(), intracranial, *cell, position};
    DipoleLoad load{source_model_(site)};
    site.magnetic = true;
    if (has_meg_ && find_tensor(head_->anisotropy, *cell) != nullptr) load.magnetic = source_model_(site);
    return load;
}

bool DipoleLoads::is_near_contact(const Vec3& position) const {
    return std::ranges::any_of(contacts_,
                               [&](const auto& contact) { return (contact.first - position).norm() < contact.second; });
}

}  // namespace headfield::forward::cg
