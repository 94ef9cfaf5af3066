#include "mesh/leaks/tissue_pieces.hpp"

#include <algorithm>
#include <cmath>

#include "core/units.hpp"
#include "mesh/anatomy.hpp"

namespace headfield {
namespace {

/// Sinuses leave the skull as veins, so enclosure cannot tell them from eyes or muscle. Their neighbours can.
bool lines_cavity(const Piece& piece, const std::vector<Piece>& pieces, const std::vector<char>& cavity) {
    double on_cavity = 0;
    double on_skull = 0;
    double elsewhere = piece.open_area;
    for (const auto& [neighbour, area] : piece.contact) {
        if (pieces[neighbour].role == Role::air) continue;
        double& outside_cavity = pieces[neighbour].role == Role::skull ? on_skull : elsewhere;
        (cavity[neighbour] != 0 ? on_cavity : outside_cavity) += area;
    }
    return piece.role == Role::other && on_cavity > 2 * elsewhere && 4 * on_cavity > on_skull;
}

/// Adds up the faces across one axis.
void add_contacts(const Grid& grid, int axis, const std::vector<Index>& of_voxel, std::vector<Piece>& pieces) {
    // A header's rounding must not decide a tie between contacts.
    constexpr double grain = 1e-4 * units::mm * units::mm;
    const double area = grain * std::round(voxel_volume(grid) / voxel_sides(grid)[axis] / grain);
    const std::size_t stride = grid.offset(axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0);
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        const int along = std::array{i, j, k}[axis];
        const std::size_t at = grid.offset(i, j, k);
        const Index here = of_voxel[at];
        if (along == 0 || along + 1 == grid.size[axis]) pieces[here].open_area += area;
        if (along == 0 || of_voxel[at - stride] == here) return;
        pieces[here].contact[of_voxel[at - stride]] += area;
        pieces[of_voxel[at - stride]].contact[here] += area;
    });
}

}  // namespace

VoxelTissues::VoxelTissues(const LabelVolume& labels, const TissueTable& tissues)
    : voxels{find_pieces(labels, Joined::by_corners)} {
    for (const std::size_t first : voxels.firsts) {
        const Label label = labels.values[first];
        pieces.push_back({label, label == 0 ? Role::air : tissue_of(tissues, label).role});
    }
    for (int axis = 0; axis < 3; ++axis) add_contacts(labels.grid, axis, voxels.of_voxel, pieces);

    const auto is_air = [&](Index p) { return pieces[p].role == Role::air; };
    const auto outer_air = flood(
        pieces, [&](Index p) { return is_air(p) && pieces[p].open_area > 0; }, is_air);
    for (Piece& piece : pieces) {
        for (const auto& [neighbour, area] : piece.contact) piece.open_area += outer_air[neighbour] != 0 ? area : 0;
    }
}

std::vector<char> find_intracranial_pieces(const std::vector<Piece>& pieces) {
    const auto cavity = flood(
        pieces, [&](Index p) { return is_brain(pieces[p].role); },
        [&](Index p) { return pieces[p].role == Role::csf; });
    if (std::ranges::find(cavity, 1) == cavity.end()) refuse_head_without_brain();

    std::vector<char> barrier = cavity;
    for (std::size_t p = 0; p < pieces.size(); ++p) {
        if (pieces[p].role == Role::air || lines_cavity(pieces[p], pieces, cavity)) barrier[p] = 1;
    }
    auto inside = flood(
        pieces, [&](Index p) { return barrier[p] == 0 && pieces[p].open_area > 0; },
        [&](Index p) { return barrier[p] == 0; });
    for (char& value : inside) value = value == 0 ? 1 : 0;
    return inside;
}

}  // namespace headfield
