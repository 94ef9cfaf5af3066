#include "mesh/leaks/label_leaks.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "mesh/generate/segmentation.hpp"
#include "mesh/leaks/passages.hpp"
#include "mesh/leaks/tissue_pieces.hpp"

namespace headfield {
namespace {

using Voxel = Eigen::Vector3i;

/// 1 at the corners that both sides have. Corner (i, j, k) is the lowest one of voxel (i, j, k).
Mask leak_mask(const Volume<Side>& sides) {
    const Grid& grid = sides.grid;
    Mask corners{{{grid.size[0] + 1, grid.size[1] + 1, grid.size[2] + 1},
                  grid.voxel_to_world * Eigen::Translation3d{Vec3::Constant(-0.5)}},
                 {}};
    auto& met = corners.values;
    met.resize(corners.grid.voxel_count());
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        const Side side = sides.values[grid.offset(i, j, k)];
        met[corners.grid.offset(i, j, k)] = (side == Side::inside ? 1 : 0) + (side == Side::outside ? 2 : 0);
    });
    for (const std::size_t stride : {std::size_t{1}, corners.grid.offset(0, 1, 0), corners.grid.offset(0, 0, 1)}) {
        for (std::size_t at = met.size() - 1; at >= stride; --at) met[at] |= met[at - stride];
    }
    for (auto& both : met) both = both == 3 ? 1 : 0;
    return corners;
}

/// The voxels of one side that have any of the corners.
std::vector<std::size_t> voxels_around(const std::vector<Index>& nodes, const Grid& corners, const Volume<Side>& sides,
                                       Side side) {
    std::set<std::size_t> found;
    for (const Index node : nodes) {
        const Voxel corner = voxel_at(corners, node);
        for_each_voxel({2, 2, 2}, [&](int i, int j, int k) {
            const Voxel v = corner - Voxel{i, j, k};
            if (!sides.grid.contains(v[0], v[1], v[2])) return;
            if (const auto at = sides.grid.offset(v[0], v[1], v[2]); sides.values[at] == side) found.insert(at);
        });
    }
    return {found.begin(), found.end()};
}

double shared_area(const std::vector<std::size_t>& outer_voxels, const Volume<Side>& sides) {
    const Grid& grid = sides.grid;
    const Vec3 face_areas = voxel_volume(grid) * voxel_sides(grid).cwiseInverse();
    double area = 0;
    for (const std::size_t at : outer_voxels) {
        for (int face = 0; face < 6; ++face) {
            const Voxel v = voxel_at(grid, at) + (face % 2 * 2 - 1) * Voxel::Unit(face / 2);
            if (!grid.contains(v[0], v[1], v[2])) continue;
            area += sides.values[grid.offset(v[0], v[1], v[2])] == Side::inside ? face_areas[face / 2] : 0;
        }
    }
    return area;
}

}  // namespace

std::optional<SkullSides> find_skull_sides(const LabelVolume& head, const TissueTable& tissues) {
    const VoxelTissues found{head, tissues};
    const auto& pieces = found.pieces;
    std::map<Label, double> bone_surfaces;
    for (const Piece& piece : pieces) {
        for (const auto& [neighbour, area] : piece.contact) {
            if (piece.role == Role::skull && pieces[neighbour].role != Role::skull) bone_surfaces[piece.label] += area;
        }
    }
    if (bone_surfaces.empty() || std::ranges::none_of(pieces, is_brain, &Piece::role)) return std::nullopt;

    const auto intracranial = find_intracranial_pieces(pieces);
    std::vector<Side> of_piece;
    for (std::size_t p = 0; p < pieces.size(); ++p) of_piece.push_back(side_of(pieces[p].role, intracranial[p] != 0));
    const auto bone = std::ranges::max_element(bone_surfaces, {}, [](const auto& entry) { return entry.second; });
    SkullSides sides{{head.grid, std::vector<Side>(head.values.size())}, bone->first};
    std::ranges::transform(found.voxels.of_voxel, sides.voxels.values.begin(), [&](Index p) { return of_piece[p]; });
    return sides;
}

void divide_passages(SkullSides& sides, const LabelVolume& head, const TissueTable& tissues) {
    const auto is_other = labels_with(tissues, [](Role role) { return role == Role::other; });
    std::vector<std::size_t> members;
    for (std::size_t at = 0; at < head.values.size(); ++at) {
        if (is_other[head.values[at]] != 0 && sides.voxels.values[at] == Side::outside) members.push_back(at);
    }
    const double step = voxel_sides(head.grid).mean();
    divide_by_nearest_side(members, sides.voxels.values, [&](std::size_t member, const auto& visit) {
        for_each_neighbour(head.grid, member, Joined::by_faces, [&](std::size_t other) { visit(other, step); });
    });
}

Points leaking_corners(const SkullSides& sides) {
    const Mask mask = leak_mask(sides.voxels);
    Points corners;
    for (std::size_t at = 0; at < mask.values.size(); ++at) {
        if (mask.values[at] != 0) corners.push_back(voxel_centre(mask.grid, at));
    }
    return corners;
}

std::vector<LabelLeak> find_label_leaks(const LabelVolume& head, const SkullSides& sides) {
    const Mask mask = leak_mask(sides.voxels);
    const VoxelPieces groups = find_pieces(mask, Joined::by_corners);
    std::map<Index, std::vector<Index>> nodes_of;
    for (Index at = 0; at < std::ssize(mask.values); ++at) {
        if (mask.values[at] != 0) nodes_of[groups.of_voxel[at]].push_back(at);
    }
    if (nodes_of.empty()) return {};

    const auto clearances = distances_to(mask_where(sides.voxels, [](Side side) { return !conducts(side); }));
    std::vector<LabelLeak> leaks;
    for (auto& [group, nodes] : nodes_of) {
        LabelLeak& found = leaks.emplace_back();
        for (const Index node : nodes) found.corners.push_back(voxel_centre(mask.grid, node));
        found.outer_voxels = voxels_around(nodes, mask.grid, sides.voxels, Side::outside);
        const auto inner_voxels = voxels_around(nodes, mask.grid, sides.voxels, Side::inside);
        const auto room = [&](const std::vector<std::size_t>& voxels) {
            return clearances.values[std::ranges::max(voxels, {}, [&](auto at) { return clearances.values[at]; })];
        };
        // Distances run to the centres of the voxels of bone, and the ball only to their faces.
        found.width = 2.0 * std::min(room(found.outer_voxels), room(inner_voxels)) - voxel_sides(head.grid).minCoeff();
        const auto commonest = [&](const std::vector<std::size_t>& voxels) {
            std::map<Label, int> counts;
            for (const std::size_t at : voxels) ++counts[head.values[at]];
            return std::ranges::max_element(counts, {}, [](const auto& entry) { return entry.second; })->first;
        };
        found.leak = locate_leak(std::move(nodes), found.corners);
        found.leak.area = shared_area(found.outer_voxels, sides.voxels);
        found.leak.inside = commonest(inner_voxels);
        found.leak.outside = commonest(found.outer_voxels);
    }
    std::ranges::stable_sort(leaks, std::greater{}, &LabelLeak::width);
    return leaks;
}

}  // namespace headfield
