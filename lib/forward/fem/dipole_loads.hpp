#pragma once

#include <optional>
#include <string>
#include <vector>

#include "forward/fem/subtraction.hpp"
#include "forward/system.hpp"
#include "forward/transfer.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward::fem {

/// The forward model of any method whose first unknowns are those of a Space.
std::unique_ptr<ForwardModel> make_nodal_model(System system, Transfer transfer, const std::string& source_model);

class DipoleLoads : public Dipoles {
public:
    /// `head` must outlive this.
    DipoleLoads(const HeadModel& head, int order, const std::string& source_model, const std::vector<Sensor>& sensors);

    /// With an anatomy of that head which others use too.
    DipoleLoads(const HeadModel& head, std::shared_ptr<const MeshAnatomy> anatomy, int order,
                const std::string& source_model, const std::vector<Sensor>& sensors);

    const MeshAnatomy& anatomy() const override { return *anatomy_; }
    const std::shared_ptr<const MeshAnatomy>& shared_anatomy() const { return anatomy_; }
    const Space& space() const { return space_; }
    Index unknown_count() const override { return space_.size(); }

    /// Refuses a position outside the skull.
    SourceSite site_at(const Vec3& position) const;

    DipoleLoad operator()(const Vec3& position) const override;
    bool is_near_contact(const Vec3& position) const override;
    std::optional<std::ptrdiff_t> most_loads() const override;

private:
    const HeadModel* head_;
    Space space_;
    std::shared_ptr<const MeshAnatomy> anatomy_;
    std::optional<NodeCells> around_;  ///< each unknown, where those are not the nodes
    SourceLoad (*source_model_)(const SourceSite&) = nullptr;
    std::optional<Subtraction> subtraction_;
    bool has_meg_ = false;
    std::vector<std::pair<Vec3, double>> contacts_;  ///< each with the distance within which gains are unreliable
};

}  // namespace headfield::forward::fem
