#pragma once

#include <optional>
#include <string>
#include <vector>

#include "forward/cg/subtraction.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward::cg {

/// The default first.
std::vector<std::string> source_model_names();

/// A dipole's load for potentials, and for MEG if that differs.
struct DipoleLoad {
    SourceLoad electric;
    std::optional<SourceLoad> magnetic = std::nullopt;
    Gain closed_form = {};  ///< what a subtraction model adds to each sensor's reading
};

/// Dipoles in one head, by one source model. Threads may share one.
class DipoleLoads {
public:
    /// `head` must outlive this.
    DipoleLoads(const HeadModel& head, int order, const std::string& source_model, const std::vector<Sensor>& sensors);

    const MeshAnatomy& anatomy() const { return anatomy_; }
    const Space& space() const { return space_; }

    /// Refuses a position outside the skull.
    DipoleLoad operator()(const Vec3& position) const;

    /// Null unless the model is one of the two.
    const Subtraction* subtraction() const { return subtraction_ ? &*subtraction_ : nullptr; }

    bool is_near_contact(const Vec3& position) const;

private:
    const HeadModel* head_;
    Space space_;
    MeshAnatomy anatomy_;
    std::optional<NodeCells> around_;  ///< each unknown, where those are not the nodes
    SourceLoad (*source_model_)(const SourceSite&) = nullptr;
    std::optional<Subtraction> subtraction_;
    bool has_meg_ = false;
    std::vector<std::pair<Vec3, double>> contacts_;  ///< each with the distance within which gains are unreliable
};

}  // namespace headfield::forward::cg
