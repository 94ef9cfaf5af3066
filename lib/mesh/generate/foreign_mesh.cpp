#include "mesh/generate/foreign_mesh.hpp"

#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "head/numbering.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/elements/tetrahedra.hpp"

namespace headfield {
namespace {

/// Returns how many cells went.
Index drop_cells(VolumeMesh& mesh, const std::function<bool(Index)>& is_unwanted) {
    VolumeMesh kept{mesh.shape, {}, {}, {}};
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (is_unwanted(cell)) continue;
        kept.cells.insert(kept.cells.end(), mesh.cell(cell).begin(), mesh.cell(cell).end());
        kept.labels.push_back(mesh.labels[cell]);
    }
    std::swap(mesh.cells, kept.cells);
    std::swap(mesh.labels, kept.labels);
    return kept.cell_count() - mesh.cell_count();
}

/// Tissues that were meshed one by one have their own copies of the nodes between them.
void join_nodes(VolumeMesh& mesh) {
    std::vector<Index> order(mesh.nodes.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
        return std::lexicographical_compare(mesh.nodes[a].begin(), mesh.nodes[a].end(), mesh.nodes[b].begin(),
                                            mesh.nodes[b].end());
    });
    std::vector<Index> first(order.size());
    std::size_t joined = 0;
    for (std::size_t i = 0; i < order.size(); ++i) {
        const bool repeats = i > 0 && mesh.nodes[order[i]] == mesh.nodes[order[i - 1]];
        first[order[i]] = repeats ? first[order[i - 1]] : order[i];
        joined += repeats ? 1 : 0;
    }
    for (Index& node : mesh.cells) node = first[node];
    if (joined > 0) note("joined {} nodes to others in the same place", joined);
}

void refuse_repeated_cells(const VolumeMesh& mesh) {
    // Two hexahedra can share four corners, but not five.
    std::vector<std::pair<std::array<Index, 5>, Index>> keys(mesh.labels.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        std::partial_sort_copy(mesh.cell(cell).begin(), mesh.cell(cell).end(), keys[cell].first.begin(),
                               keys[cell].first.end());
        keys[cell].second = cell;
    }
    std::sort(keys.begin(), keys.end());
    const auto twice =
        std::adjacent_find(keys.begin(), keys.end(), [](auto& a, auto& b) { return a.first == b.first; });
    if (twice == keys.end()) return;
    refuse("the cell at {} occurs twice, with the labels {} and {}. Put each volume in one physical group only.",
           describe(cell_centre(mesh, twice[0].second)), mesh.labels[twice[0].second], mesh.labels[twice[1].second]);
}

double signed_volume(const VolumeMesh& mesh, Index cell) {
    return element_point(mesh, cell, reference_centre(mesh.shape)).jacobian;
}

bool is_flat(const VolumeMesh& mesh, Index cell) {
    Box box;
    for (const Index node : mesh.cell(cell)) box.extend(mesh.nodes[node]);
    return std::abs(signed_volume(mesh, cell)) <= 1e-10 * std::pow(box.sizes().maxCoeff(), 3);
}

void turn_reversed_cells(VolumeMesh& mesh) {
    Index turned = 0;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (signed_volume(mesh, cell) < 0) {
            const auto corners = mesh.cells.begin() + std::ptrdiff_t{cell} * mesh.corners();
            std::swap_ranges(corners, corners + (mesh.shape == CellShape::tetrahedron ? 1 : 4),
                             corners + mesh.corners() / 2);
            ++turned;
        }
        if (mesh.shape == CellShape::tetrahedron) continue;
        for (const auto& point : quadrature(mesh.shape)) {
            if (element_point(mesh, cell, point.local).jacobian > 0) continue;
            refuse("the hexahedron at {} is twisted. Mend it, or check the order of corners.",
                   describe(cell_centre(mesh, cell)));
        }
    }
    if (turned > 0) note("turned {} of {} cells, whose corners were in reverse order", turned, mesh.cell_count());
}

/// The labels of the cells that lie farthest out, in directions all around.
std::vector<Label> labels_at_boundary(const VolumeMesh& mesh) {
    const Points directions = fibonacci_directions(32);
    std::vector<double> farthest(directions.size(), -std::numeric_limits<double>::infinity());
    std::vector<Label> labels(directions.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Vec3 centre = cell_centre(mesh, cell);
        for (std::size_t d = 0; d < directions.size(); ++d) {
            if (centre.dot(directions[d]) <= farthest[d]) continue;
            farthest[d] = centre.dot(directions[d]);
            labels[d] = mesh.labels[cell];
        }
    }
    return labels;
}

}  // namespace

VolumeMesh adopt_mesh(VolumeMesh mesh, const TissueTable& tissues) {
    if (find_tissue(tissues, 0) == nullptr && std::count(mesh.labels.begin(), mesh.labels.end(), 0) > 0) {
        refuse(
            "it has cells with the label 0, and the tissue table has no row for that. Number the table's rows as the "
            "mesh does, from 0; or give label 0 the role air to leave those cells out.");
    }
    check_labels(tissues, mesh.labels);
    const Index air =
        drop_cells(mesh, [&](Index cell) { return tissue_of(tissues, mesh.labels[cell]).role == Role::air; });
    if (air > 0) note("dropped {} cells of air", air);
    join_nodes(mesh);
    const Index flat = drop_cells(mesh, [&](Index cell) { return is_flat(mesh, cell); });
    if (flat > 0) warn("dropped {} cells without volume. No current crosses the cracks that they leave.", flat);
    if (mesh.labels.empty()) refuse("every cell is air or flat. Check the roles in the tissue table.");
    sort_spatially(mesh);
    refuse_repeated_cells(mesh);
    turn_reversed_cells(mesh);
    keep_largest_piece(mesh);
    sort_spatially(mesh);
    warn_of_buried_scalp(tissues, labels_at_boundary(mesh));
    return mesh;
}

}  // namespace headfield
