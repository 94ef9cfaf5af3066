#pragma once

#include <optional>
#include <vector>

#include "mesh/generate/smooth_labels.hpp"
#include "mesh/head_model.hpp"

namespace headfield {

/// The part of a grid's cell that one tissue fills, or air with label 0.
struct CellPiece {
    Label label;
    /// At the points of `piece_point`. They integrate over the piece whatever is quadratic along each axis, as a share
    /// of the cell's volume.
    Eigen::Array<double, 27, 1> weights;
};

struct CellCut {
    /// A quadrature point of an interface.
    struct Crossing {
        Vec3 local;
        Label from;
        Label to;
        Vec3 area;  ///< that it stands for, times the normal from the one tissue to the other
    };
    std::vector<CellPiece> pieces;
    std::vector<Crossing> crossings;
};

/// Gauss's 3 x 3 x 3 points, in the unit cube.
Vec3 piece_point(int number);

/// Cuts the cells of a grid along the smooth interfaces of a label volume. Any number of them may cross one cell.
class CellCutter {
public:
    /// `volume` must outlive this.
    explicit CellCutter(const LabelVolume& volume, const LevelSets& levels = {});

    /// `cell` maps the unit cube into the world. A cell that nothing cuts is one piece.
    CellCut operator()(const Affine& cell) const;

    Label label_at(const Vec3& point) const { return labels_(point); }

private:
    std::optional<Label> sole_label(const Affine& cell) const;
    int steepest_axis(const Affine& cell) const;

    const LabelVolume* volume_;
    Affine world_to_voxel_;
    SmoothLabels labels_;
};

/// The map from the unit cube onto a cell of a grid.
Affine cell_map(const VolumeMesh& grid, Index cell);

/// The point of the smooth scalp that is nearest to `point`. `outer` is the nearest on the grid's outer faces, and
/// `side` that of its cells.
Vec3 onto_cut_scalp(const SmoothLabels& labels, const Vec3& point, const Vec3& outer, double side);

/// Every cell that holds some tissue, with the label of the one that fills most of it. Without `side` the nodes are the
/// voxels' centres. `labels` come from `clean_labels`.
HeadModel head_on_grid(const LabelVolume& labels, const TissueTable& tissues, std::optional<double> side,
                       LevelSets levels = {});

/// The same interfaces on a grid of half the step, without tensors.
HeadModel halve_grid(const HeadModel& head);

}  // namespace headfield
