#include "forward/cg/dipole_loads.hpp"

#include <algorithm>

#include "mesh/element.hpp"

namespace headfield::forward::cg {
namespace {

struct SourceModel {
    const char* name;
    SourceLoad (*load)(const SourceSite&);  ///< null for subtraction
    int highest_order;
};
constexpr std::array<SourceModel, 6> source_models{{{"harmonic", harmonic, 2},
                                                    {"venant", venant, 2},
                                                    {"partial-integration", partial_integration, 2},
                                                    {"whitney", whitney, 1},
                                                    {"subtraction", nullptr, 1},
                                                    {"local-subtraction", nullptr, 1}}};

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
    std::ranges::transform(source_models, names.begin(), &SourceModel::name);
    return names;
}

DipoleLoads::DipoleLoads(const HeadModel& head, int order, const std::string& source_model,
                         const std::vector<Sensor>& sensors)
    : head_{&head}, space_{head, order}, anatomy_{head} {
    if (space_.is_quadratic()) around_.emplace(space_.cells(), space_.per_cell(), space_.size());
    const auto* model = std::ranges::find(source_models, source_model, &SourceModel::name);
    if (model == source_models.end()) fail("cg has no source model '{}'.", source_model);
    if (order > model->highest_order) {
        refuse("the source model {} needs linear elements. Use --order 1, or harmonic, venant or partial-integration.",
               source_model);
    }
    source_model_ = model->load;
    if (source_model_ == nullptr) subtraction_.emplace(head, space_, anatomy_, sensors, source_model != "subtraction");
    for (const Sensor& sensor : sensors) {
        has_meg_ = has_meg_ || sensor.channel.type == SensorType::meg;
        if (!is_contact(sensor.channel.type)) continue;
        const auto cell = anatomy_.locator().find(sensor.position);
        if (cell) contacts_.emplace_back(sensor.position, 2 * edge_length(*head.mesh, *cell));
    }
}

SourceSite DipoleLoads::site_at(const Vec3& position) const {
    const auto cell = anatomy_.locator().find(position);
    const auto& intracranial = anatomy_.intracranial_cells();
    if (!cell || intracranial[*cell] == 0)
        refuse("a source at {} is outside the brain. Check its frame and unit.", describe(position));
    return {*head_, space_, around_ ? *around_ : anatomy_.node_cells(), intracranial, *cell, position};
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

}  // namespace headfield::forward::cg
