#include "mesh/elements/subdivision.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "mesh/elements/edges.hpp"
#include "mesh/elements/element.hpp"

namespace headfield {
namespace {

void add_child(const HeadModel& head, Index parent, std::span<const Index> corners, HeadModel& fine) {
    if (const Mat3* tensor = find_tensor(head.anisotropy, parent)) {
        fine.anisotropy.cells.push_back(fine.mesh->cell_count());
        fine.anisotropy.tensors.push_back(*tensor);
    }
    fine.mesh->cells.insert(fine.mesh->cells.end(), corners.begin(), corners.end());
    fine.mesh->labels.push_back(head.mesh->labels[parent]);
}

/// A part of a tetrahedron. Its corners are among the parent's corners, 0 to 3, and the middles of its edges, 4 to 9.
using Child = std::array<int, 4>;

/// Each cut halves the pieces that have its edge whole. Two cells that cut in the same order cut their face alike.
std::vector<Child> pieces_after(const std::vector<int>& cuts) {
    std::vector<Child> pieces{{0, 1, 2, 3}};
    for (const int cut : cuts) {
        const auto [a, b] = tetrahedron_edges[cut];
        for (auto p = std::ssize(pieces) - 1; p >= 0; --p) {
            Child other = pieces[p];
            if (std::ranges::count(other, a) == 0 || std::ranges::count(other, b) == 0) continue;
            std::ranges::replace(pieces[p], a, 4 + cut);
            std::ranges::replace(other, b, 4 + cut);
            pieces.push_back(other);
        }
    }
    return pieces;
}

/// The bulge of the line between two of a curved cell's ten points, so that its pieces keep its shape.
Vec3 bulge_within(int from, int to, const std::array<Index, 6>& edges, const Points& offsets) {
    Eigen::Vector4d step = Eigen::Vector4d::Zero();
    for (const auto& [point, sign] : {std::pair{from, -0.5}, std::pair{to, 0.5}}) {
        for (const int corner : point < 4 ? std::array{point, point} : tetrahedron_edges[point - 4])
            step[corner] += sign;
    }
    Vec3 bulge = Vec3::Zero();
    for (int k = 0; k < 6; ++k)
        bulge -= step[tetrahedron_edges[k][0]] * step[tetrahedron_edges[k][1]] * offsets[edges[k]];
    return bulge;
}

using Bulge = std::pair<std::array<Index, 2>, Vec3>;

Bulges without_repeats(std::vector<Bulge> found) {
    std::ranges::stable_sort(found, {}, &Bulge::first);
    Bulges bulges;
    for (const auto& [edge, offset] : found) {
        if (!bulges.edges.empty() && bulges.edges.back() == edge) continue;
        bulges.edges.push_back(edge);
        bulges.offsets.push_back(offset);
    }
    return bulges;
}

/// The corners of a hexahedron around a point of its 3 x 3 x 3 lattice: one, an edge, a face or all. The first is the
/// lowest node and the last its opposite, so the two name the point in any cell.
std::vector<Index> corners_around(std::span<const Index> cell, const Eigen::Array3i& point) {
    std::vector<std::pair<Index, Eigen::Array3i>> found;
    for (int k = 0; k < 8; ++k) {
        const Eigen::Array3i step = 2 * Eigen::Array3i::Map(cube_corners[k].data()) - point;
        if (step.abs().maxCoeff() <= 1) found.emplace_back(cell[k], step);
    }
    const auto lowest =
        *std::min_element(found.begin(), found.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    std::ranges::sort(found, {}, [&](const auto& corner) { return (corner.second - lowest.second).abs().sum(); });
    std::vector<Index> nodes(found.size());
    std::ranges::transform(found, nodes.begin(), [](const auto& corner) { return corner.first; });
    return nodes;
}

}  // namespace

HeadModel halve_edges(const HeadModel& head, const std::function<bool(const Vec3&, const Vec3&)>& wanted) {
    const VolumeMesh& mesh = *head.mesh;
    const MeshEdges edges{mesh};
    const Points offsets = edges.offsets(head.bulges);
    const auto end = [&](std::ptrdiff_t edge, int k) { return mesh.nodes[edges.nodes(edge)[k]]; };
    constexpr Index whole = -1;
    std::vector<Index> middles(edges.count());
    parallel_for(edges.count(), 4096,
                 [&](std::ptrdiff_t edge) { middles[edge] = wanted(end(edge, 0), end(edge, 1)) ? 0 : whole; });

    HeadModel fine{head.tissues, VolumeMesh{}};
    std::vector<Index> renumbered(mesh.nodes.size());
    for (Index node = 0; node < mesh.node_count(); ++node) {
        renumbered[node] = fine.mesh->node_count();
        fine.mesh->nodes.push_back(mesh.nodes[node]);
        for (Index edge = edges.before(node); edge < edges.before(node + 1); ++edge) {
            if (middles[edge] == whole) continue;
            middles[edge] = fine.mesh->node_count();
            fine.mesh->nodes.emplace_back((end(edge, 0) + end(edge, 1)) / 2 + offsets[edge]);
        }
    }

    std::vector<Bulge> bulges;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const auto own = edges.of_cell(mesh.cell(cell));
        const auto node_at = [&](int point) {
            return point < 4 ? renumbered[mesh.cell(cell)[point]] : middles[own[point - 4]];
        };
        std::vector<int> cuts{0, 1, 2, 3, 4, 5};
        std::erase_if(cuts, [&](int k) { return middles[own[k]] == whole; });
        // The longest first, which keeps the pieces stout.
        std::ranges::sort(cuts, {}, [&](int k) {
            return std::pair{-(end(own[k], 0) - end(own[k], 1)).norm(), own[k]};
        });
        for (const Child& piece : pieces_after(cuts)) {
            std::array<Index, 4> corners{};
            std::ranges::transform(piece, corners.begin(), node_at);
            add_child(head, cell, corners, fine);
            for (const auto& [a, b] : tetrahedron_edges) {
                const Vec3 bulge = bulge_within(piece[a], piece[b], own, offsets);
                if (bulge.isZero(0)) continue;
                bulges.emplace_back(std::array{std::min(corners[a], corners[b]), std::max(corners[a], corners[b])},
                                    bulge);
            }
        }
    }
    fine.bulges = without_repeats(std::move(bulges));
    return fine;
}

HeadModel halve_near(const HeadModel& head, const Points& points) {
    return halve_edges(head, [&](const Vec3& a, const Vec3& b) {
        const Vec3 middle = (a + b) / 2;
        const double reach = 4 * (a - b).squaredNorm();
        return std::ranges::any_of(points, [&](const Vec3& point) { return (point - middle).squaredNorm() < reach; });
    });
}

HeadModel halve_hexahedra(const HeadModel& head) {
    const VolumeMesh& mesh = *head.mesh;
    const auto lattice_point = [](int p) { return Eigen::Array3i{p % 3, p / 3 % 3, p / 9}; };
    std::vector<std::pair<Index, Index>> names(27 * mesh.labels.size());
    parallel_for(std::ssize(names), 65536, [&](std::ptrdiff_t k) {
        const auto around = corners_around(mesh.cell(k / 27), lattice_point(static_cast<int>(k % 27)));
        names[k] = {around.front(), around.back()};
    });
    auto distinct = names;
    std::sort(distinct.begin(), distinct.end());
    distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());

    HeadModel fine{head.tissues, VolumeMesh{CellShape::hexahedron, Points(distinct.size()), {}, {}}};
    std::vector<char> placed(distinct.size());
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        std::array<Index, 27> nodes{};
        for (int p = 0; p < 27; ++p) {
            nodes[p] = static_cast<Index>(std::ranges::lower_bound(distinct, names[std::size_t{27} * cell + p]) -
                                          distinct.begin());
            if (std::exchange(placed[nodes[p]], 1) != 0) continue;
            fine.mesh->nodes[nodes[p]] = element_point(mesh, cell, lattice_point(p).cast<double>() / 2).position;
        }
        for (const auto& [x, y, z] : cube_corners) {
            std::array<Index, 8> corners{};
            for (int k = 0; k < 8; ++k) {
                corners[k] =
                    nodes[x + cube_corners[k][0] + 3 * (y + cube_corners[k][1]) + 9 * (z + cube_corners[k][2])];
            }
            add_child(head, cell, corners, fine);
        }
    }
    return fine;
}

}  // namespace headfield
