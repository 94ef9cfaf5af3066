#pragma once

#include <memory>

#include "forward/forward_model.hpp"
#include "forward/transfer.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::forward {

/// Corrects the gains of linear elements at one set of sensors by its patterns.
///
/// Around a source every channel's reciprocal field is nearly uniform, and the folds there distort each alike. So
/// nearly all the error is one 3 x 3 matrix M for each kind of sensor. With the coarse gain G, the patterns' coarse
/// readings A = W^T G and their fine readings B, M is the least-squares solution of A M = B, and the corrected gain is
///     G M + V (B - A M)
/// Threads may share one.
class Corrector {
public:
    /// `head` must outlive this, and `anatomy` is of it. `sensors` are those of all sets.
    Corrector(const HeadModel& head, std::shared_ptr<const MeshAnatomy> anatomy, const SensorSet& sensors,
              Correction correction, const std::string& source_model);
    Corrector(const Corrector&) = delete;
    Corrector& operator=(const Corrector&) = delete;
    ~Corrector() = default;

    /// B, and the B of many positions side by side.
    Gain readings(const Vec3& position) const;
    Eigen::MatrixXd readings(const Points& positions) const;

    /// Changes the set's rows of `gain`. Potentials may have any reference, and get any other.
    void correct(const Gain& readings, Eigen::Ref<Eigen::MatrixXd> gain) const;

    /// The same for a gain at other conductivities than those of the readings, where the coarse gain was `solved`. M
    /// stays, and the rest follows the gain's size.
    void correct(const Gain& readings, const Gain& solved, Eigen::Ref<Eigen::MatrixXd> gain) const;

    bool is_near_contact(const Vec3& position) const { return fine_->is_near_contact(position); }

private:
    /// The channels and patterns of one kind.
    struct Part {
        SensorType kind;
        Rows channels;
        Eigen::Index first_pattern;
        Eigen::MatrixXd weights;
        Eigen::MatrixXd shapes;
        std::vector<std::vector<CoilPoint>> coils;
    };

    Vec3 in_fine_head(const Vec3& position) const;
    void add_primary_field(const Vec3& position, Eigen::Ref<Eigen::MatrixXd> readings) const;

    std::shared_ptr<const MeshAnatomy> anatomy_;
    std::vector<Part> parts_;
    std::optional<HeadModel> refined_;
    std::unique_ptr<ForwardModel> fine_;  ///< whose channels are the patterns, without their primary field
};

}  // namespace headfield::forward
