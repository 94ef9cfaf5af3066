#include "mesh/leaks/leaks.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "mesh/leaks/passages.hpp"
#include "mesh/search/regions.hpp"

namespace headfield {
namespace {

std::vector<Side> sides_of_cells(const VolumeMesh& mesh, const MeshAnatomy& anatomy) {
    const auto& intracranial = anatomy.intracranial_cells();
    std::vector<Side> sides(mesh.labels.size());
    std::vector<std::size_t> passages;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Role role = tissue_of(anatomy.tissues(), mesh.labels[cell]).role;
        sides[cell] = side_of(role, intracranial[cell] != 0);
        if (role == Role::other && sides[cell] == Side::outside) passages.push_back(cell);
    }
    divide_by_nearest_side(passages, sides, [&](std::size_t member, const auto& visit) {
        const auto cell = static_cast<Index>(member);
        for (int side = 0; side < faces_per_cell(mesh); ++side) {
            const Index other = cell_face(mesh, anatomy.node_cells(), cell, side).outside;
            if (other != no_cell) visit(other, (cell_centre(mesh, other) - cell_centre(mesh, cell)).norm());
        }
    });
    return sides;
}

/// Takes the nodes that are joined to `seed` out of `waiting`.
std::vector<Index> take_place(Index seed, std::vector<char>& waiting, const VolumeMesh& mesh, const NodeCells& around) {
    std::vector<Index> nodes{seed};
    waiting[seed] = 0;
    for (std::size_t next = 0; next < nodes.size(); ++next) {
        for (const Index cell : around[nodes[next]]) {
            for (const Index node : mesh.cell(cell)) {
                if (std::exchange(waiting[node], 0) != 0) nodes.push_back(node);
            }
        }
    }
    std::sort(nodes.begin(), nodes.end());
    return nodes;
}

Leak measure(std::vector<Index> nodes, const VolumeMesh& mesh, const NodeCells& around,
             const std::vector<Side>& sides) {
    Points places;
    std::set<Index> inner_cells;
    std::map<Side, std::map<Label, int>> contacts;
    for (const Index node : nodes) {
        places.push_back(mesh.nodes[node]);
        std::set<std::pair<Side, Label>> met;
        for (const Index cell : around[node]) met.emplace(sides[cell], mesh.labels[cell]);
        std::ranges::copy_if(around[node], std::inserter(inner_cells, inner_cells.end()),
                             [&](Index cell) { return sides[cell] == Side::inside; });
        for (const auto& [side, label] : met) ++contacts[side][label];
    }
    const auto commonest = [&](Side side) {
        return std::ranges::max_element(contacts[side], {}, [](const auto& entry) { return entry.second; })->first;
    };
    Leak leak = locate_leak(std::move(nodes), places);
    leak.inside = commonest(Side::inside);
    leak.outside = commonest(Side::outside);
    for (const Index cell : inner_cells) {
        for (int side = 0; side < faces_per_cell(mesh); ++side) {
            const Face face = cell_face(mesh, around, cell, side);
            if (face.outside != no_cell && sides[face.outside] == Side::outside)
                leak.area += area_vector(mesh, face).norm();
        }
    }
    return leak;
}

}  // namespace

Side side_of(Role role, bool intracranial) {
    if (role == Role::air) return Side::air;
    if (role == Role::skull) return Side::bone;
    return intracranial ? Side::inside : Side::outside;
}

bool is_leaking(std::span<const Index> cells, const std::vector<Side>& sides) {
    const auto touches = [&](Side side) {
        return std::ranges::any_of(cells, [&](Index cell) { return sides[cell] == side; });
    };
    return touches(Side::outside) && touches(Side::inside);
}

Leak locate_leak(std::vector<Index> nodes, const Points& places) {
    Vec3 mean = Vec3::Zero();
    for (const Vec3& place : places) mean += place / static_cast<double>(places.size());
    const Vec3 middle = *std::ranges::min_element(places, {}, [&](const Vec3& place) { return (place - mean).norm(); });
    return {std::move(nodes), middle, bounding_box(places).diagonal().norm()};
}

std::vector<Leak> find_leaks(const VolumeMesh& mesh, const MeshAnatomy& anatomy) {
    const auto sides = sides_of_cells(mesh, anatomy);
    const NodeCells& around = anatomy.node_cells();
    std::vector<char> waiting(mesh.nodes.size());
    for (Index node = 0; node < mesh.node_count(); ++node) waiting[node] = is_leaking(around[node], sides) ? 1 : 0;

    std::vector<Leak> leaks;
    for (Index seed = 0; seed < mesh.node_count(); ++seed) {
        if (waiting[seed] != 0) leaks.push_back(measure(take_place(seed, waiting, mesh, around), mesh, around, sides));
    }
    std::ranges::stable_sort(leaks, std::greater{}, [](const Leak& leak) { return leak.nodes.size(); });
    return leaks;
}

}  // namespace headfield
