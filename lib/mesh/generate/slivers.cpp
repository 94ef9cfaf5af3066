#include "mesh/generate/slivers.hpp"

#include <algorithm>
#include <cmath>

#include "core/units.hpp"
#include "mesh/elements/quality.hpp"
#include "mesh/generate/mesh_editor.hpp"

namespace headfield {
namespace {

/// What may be done to cells under an angle, in shares of an edge.
struct Licence {
    double degrees;
    double flip_play;
    double interface_freedom;
};

constexpr double inner_freedom = 0.5;

void mend_cell(MeshEditor& editor, Index cell, const Licence& licence, double goal) {
    const auto corners = editor.corners(cell);
    for (const auto [i, j] : cell_edges(CellShape::tetrahedron)) {
        if (editor.remove_edge(corners[i], corners[j], licence.flip_play)) return;
    }
    for (const bool on_interface : {false, true}) {
        const double freedom = on_interface ? licence.interface_freedom : inner_freedom;
        for (const Index node : corners) {
            if (freedom == 0 || editor.quality(cell) >= goal) return;
            if (editor.is_on_interface(node) == on_interface) editor.move_node(node, freedom, goal);
        }
    }
}

void mend_cells(MeshEditor& editor, const Licence& licence, int sweeps) {
    const double goal = std::sin(licence.degrees * units::degree);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
        // New cells come last, and so are reached in the same sweep.
        for (Index cell = 0; cell < editor.cell_count(); ++cell) {
            if (editor.quality(cell) < goal) mend_cell(editor, cell, licence, goal);
        }
    }
}

}  // namespace

void remove_slivers(VolumeMesh& mesh, Interface interface) {
    MeshEditor editor{std::move(mesh)};
    const double share = interface == Interface::movable ? 1 : 0;
    mend_cells(editor, {16, 0.12 * share, 0}, 2);
    mend_cells(editor, {12, 0.2 * share, 0.06 * share}, 2);
    editor.drop_air();
    mend_cells(editor, {10, 0.3 * share, 0.12 * share}, 3);
    mend_cells(editor, {8, 0.5 * share, 0.3 * share}, 6);
    mesh = editor.mesh();
}

}  // namespace headfield
