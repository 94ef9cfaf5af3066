#include "mesh/elements/bulges.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/elements/edges.hpp"
#include "mesh/generate/smooth_labels.hpp"
#include "mesh/search/regions.hpp"

namespace headfield {
namespace {

Bulges bulges_of(const MeshEdges& edges, const Points& offsets) {
    Bulges bulges;
    for (Index edge = 0; edge < edges.count(); ++edge) {
        if (offsets[edge].isZero(0)) continue;
        bulges.edges.push_back(edges.nodes(edge));
        bulges.offsets.push_back(offsets[edge]);
    }
    return bulges;
}

/// A lower bound on a curved cell's Jacobian, over that of the straight one. The derivative of the map is linear, so
/// its determinant is a cubic, which is no less than its least Bernstein coefficient.
double least_stretch(const VolumeMesh& mesh, Index cell, const std::array<Index, 6>& edges, const Points& offsets) {
    // The derivative at corner a has the columns towards[a][1..3] - towards[a][0].
    std::array<std::array<Vec3, 4>, 4> towards;
    for (auto& row : towards) {
        for (int b = 0; b < 4; ++b) row[b] = mesh.nodes[mesh.cell(cell)[b]];
    }
    const auto along = [&](int corner, int axis) { return Vec3{towards[corner][axis] - towards[corner][0]}; };
    const double straight = along(0, 1).cross(along(0, 2)).dot(along(0, 3));
    for (int k = 0; k < 6; ++k) {
        const auto [a, b] = tetrahedron_edges[k];
        towards[a][b] += 4 * offsets[edges[k]];
        towards[b][a] += 4 * offsets[edges[k]];
    }
    std::array<std::array<std::array<double, 4>, 4>, 4> mixed{};
    for (int ab = 0; ab < 16; ++ab) {
        const Vec3 normal = along(ab / 4, 1).cross(along(ab % 4, 2));
        for (int c = 0; c < 4; ++c) mixed[ab / 4][ab % 4][c] = normal.dot(along(c, 3));
    }
    double least = straight;
    for (int a = 0; a < 4; ++a) {
        for (int b = 0; b <= a; ++b) {
            for (int c = 0; c <= b; ++c) {
                const double sum =
                    mixed[a][b][c] + mixed[a][c][b] + mixed[b][a][c] + mixed[b][c][a] + mixed[c][a][b] + mixed[c][b][a];
                least = std::min(least, sum / 6);
            }
        }
    }
    return least / straight;
}

}  // namespace

Bulges find_bulges(const VolumeMesh& mesh, const SmoothLabels& smooth) {
    struct Fold {
        Vec3 normal = Vec3::Zero();
        std::array<Label, 2> sides{};
        int faces = 0;
    };
    const MeshEdges edges{mesh};
    std::vector<Fold> folds(edges.count());
    for (const Face& face : interface_faces(mesh)) {
        const std::array sides{mesh.labels[face.inside],
                               face.outside == no_cell ? Label{0} : mesh.labels[face.outside]};
        const Vec3 normal = area_vector(mesh, face).normalized();
        for (int k = 0; k < 3; ++k) {
            Fold& fold = folds[edges.between(face.nodes[k], face.nodes[(k + 1) % 3])];
            fold = {fold.normal + normal, sides, fold.faces + 1};
        }
    }
    Points offsets(folds.size(), Vec3::Zero());
    parallel_for(edges.count(), 4096, [&](std::ptrdiff_t edge) {
        const auto& [normal, sides, faces] = folds[edge];
        if (faces != 2) return;
        const Vec3& a = mesh.nodes[edges.nodes(edge)[0]];
        const Vec3& b = mesh.nodes[edges.nodes(edge)[1]];
        const Vec3 middle = (a + b) / 2;
        // The short search first, since a long one may start or end beyond a thin layer.
        for (const double reach : {0.1, 0.25}) {
            const Vec3 step = reach * (b - a).norm() * normal.normalized();
            const auto crossing = smooth.crossing(middle - step, middle + step);
            if (!crossing || std::array{crossing->from, crossing->to} != sides) continue;
            offsets[edge] = crossing->position - middle;
            return;
        }
    });
    return bulges_of(edges, offsets);
}

Bulges limit_bulges(const VolumeMesh& mesh, const Bulges& bulges) {
    constexpr double least_allowed = 0.2;
    constexpr int gentle_rounds = 12;
    if (bulges.edges.empty()) return {};
    const MeshEdges edges{mesh};
    Points offsets = edges.offsets(bulges);
    std::vector<std::array<Index, 6>> cell_edges(mesh.cell_count());
    parallel_for(mesh.cell_count(), 8192,
                 [&](std::ptrdiff_t cell) { cell_edges[cell] = edges.of_cell(mesh.cell(cell)); });

    std::vector<char> changed(offsets.size());
    std::ranges::transform(offsets, changed.begin(), [](const Vec3& offset) { return offset.isZero(0) ? 0 : 1; });
    std::vector<char> squeezed(cell_edges.size());
    for (int round = 0; std::ranges::count(changed, 1) > 0; ++round) {
        parallel_for(mesh.cell_count(), 8192, [&](std::ptrdiff_t cell) {
            const bool is_due = std::ranges::any_of(cell_edges[cell], [&](Index edge) { return changed[edge] != 0; });
            squeezed[cell] = static_cast<char>(
                is_due && least_stretch(mesh, static_cast<Index>(cell), cell_edges[cell], offsets) < least_allowed);
        });
        std::ranges::fill(changed, 0);
        for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
            if (squeezed[cell] == 0) continue;
            for (const Index edge : cell_edges[cell]) {
                if (changed[edge] != 0 || offsets[edge].isZero(0)) continue;
                changed[edge] = 1;
                offsets[edge] *= round < gentle_rounds ? 0.8 : 0;
            }
        }
    }
    return bulges_of(edges, offsets);
}

}  // namespace headfield
