#pragma once

#include <array>
#include <memory>
#include <vector>

#include "mesh/anatomy.hpp"
#include "mesh/elements/topology.hpp"
#include "mesh/search/cell_locator.hpp"

namespace headfield {

/// A point of the head's outer surface, and the weights that interpolate there. An unused node is -1, with weight 0.
struct ScalpPoint {
    Vec3 position;
    std::array<Index, 4> nodes;
    std::array<double, 4> weights;
};

/// The anatomy of a head that has a mesh. Each costly part is computed when first needed.
class MeshAnatomy : public Anatomy {
public:
    /// `head` must outlive this.
    explicit MeshAnatomy(const HeadModel& head);
    ~MeshAnatomy() override;
    MeshAnatomy(const MeshAnatomy&) = delete;
    MeshAnatomy& operator=(const MeshAnatomy&) = delete;

    const TissueTable& tissues() const override;
    Box bounds() const override;
    const Tissue* tissue_at(const Vec3& point) const override;
    bool inside_skull(const Vec3& point) const override;
    Vec3 nearest_on_scalp(const Vec3& point) const override;
    std::optional<Vec3> nearest_in(const std::vector<Label>& labels, const Vec3& point, double reach) const override;

    const CellLocator& locator() const;
    const NodeCells& node_cells() const;
    const std::vector<Face>& interfaces() const;

    /// 1 for each cell where inside_skull holds. Refuses a head without brain.
    const std::vector<char>& intracranial_cells() const;

    /// On the cells, even where nearest_on_scalp() follows the labels that cut them.
    ScalpPoint scalp_point(const Vec3& point) const;

private:
    struct Parts;

    const TissueTable* tissues_;
    const VolumeMesh* mesh_;
    const LabelVolume* volume_;
    const LevelSets* levels_;
    std::unique_ptr<Parts> parts_;
};

}  // namespace headfield
