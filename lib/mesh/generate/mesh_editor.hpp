#pragma once

#include <array>
#include <vector>

#include "mesh/elements/volume_mesh.hpp"

namespace headfield {

/// Local changes to tetrahedra, each made only if it raises the worst quality among the cells that it touches.
/// Quality is the smallest sine of a dihedral angle. Cells of air, label 0, need only keep a positive volume.
class MeshEditor {
public:
    explicit MeshEditor(VolumeMesh mesh);

    /// Cells that are gone keep their numbers, and have the quality 1.
    Index cell_count() const { return static_cast<Index>(cells_.size()); }
    const std::array<Index, 4>& corners(Index cell) const { return cells_[cell].corners; }
    double quality(Index cell) const { return cells_[cell].quality; }

    bool is_on_interface(Index node) const;

    /// Replaces the cells around an edge by the best set without it (Shewchuk 2002). An edge between two tissues goes
    /// only if the interface then moves by under `play` times its length, and gets no crease.
    bool remove_edge(Index a, Index b, double play);

    /// Searches for a place, within `freedom` times the mean edge of where the node began, at which its cells reach
    /// `goal`.
    void move_node(Index node, double freedom, double goal);

    void drop_air();
    VolumeMesh mesh() const;

private:
    struct Cell {
        std::array<Index, 4> corners;
        float quality = 1;
        Label label = 0;
        bool gone = false;
    };
    struct Ring;

    float rate(const std::array<Index, 4>& corners, Label label) const;
    bool find_ring(Index a, Index b, Ring& ring) const;
    float fill_arc(const Ring& ring, int first, int count, float floor, std::vector<Cell>& fresh) const;
    void add(const Cell& cell);
    void remove(Index cell);

    Points nodes_;
    Points homes_;
    std::vector<Cell> cells_;
    std::vector<std::vector<Index>> around_;
};

}  // namespace headfield
