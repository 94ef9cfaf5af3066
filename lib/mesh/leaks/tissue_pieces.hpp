#pragma once

#include <map>
#include <utility>
#include <vector>

#include "head/tissues.hpp"
#include "image/morphology.hpp"

// A head as connected pieces of tissue that touch, whether they are made of cells or of voxels.
namespace headfield {

struct Piece {
    Label label = 0;
    Role role = Role::other;
    std::map<Index, double> contact = {};  ///< the area shared with each neighbouring piece
    double open_area = 0;                  ///< the area on the head's outer surface
};

/// The pieces of a label volume, air included. Voxels of a tissue are joined by their corners, as cells are by nodes.
struct VoxelTissues {
    VoxelTissues(const LabelVolume& labels, const TissueTable& tissues);

    VoxelPieces voxels;
    std::vector<Piece> pieces;  ///< Air has an open area if it reaches the image's edge.
};

inline bool fills_cavity(Role role) {
    return is_brain(role) || role == Role::csf;
}

/// Calls visit with the offset of each voxel beside the one at `at`.
template <class Visit>
void for_each_neighbour(const Grid& grid, std::size_t at, Joined joined, const Visit& visit) {
    const Eigen::Vector3i first = voxel_at(grid, at).array() - 1;
    for_each_voxel({3, 3, 3}, [&](int i, int j, int k) {
        const int steps = std::abs(i - 1) + std::abs(j - 1) + std::abs(k - 1);
        if (steps == 0 || (joined == Joined::by_faces && steps > 1)) return;
        const Eigen::Vector3i v = first + Eigen::Vector3i{i, j, k};
        if (grid.contains(v[0], v[1], v[2])) visit(grid.offset(v[0], v[1], v[2]));
    });
}

/// Marks the pieces that are seeds, and those reached from them through passable ones.
template <class Seed, class Passable>
std::vector<char> flood(const std::vector<Piece>& pieces, const Seed& is_seed, const Passable& is_passable) {
    std::vector<char> reached(pieces.size());
    std::vector<Index> pending;
    for (Index piece = 0; piece < std::ssize(pieces); ++piece) {
        if (is_seed(piece)) pending.push_back(piece);
    }
    while (!pending.empty()) {
        const Index piece = pending.back();
        pending.pop_back();
        if (std::exchange(reached[piece], 1) != 0) continue;
        for (const auto& [neighbour, area] : pieces[piece].contact) {
            if (is_passable(neighbour)) pending.push_back(neighbour);
        }
    }
    return reached;
}

/// 1 for each piece inside the skull: the brain, the CSF joined to it, whatever those enclose, and tissue of the role
/// `other` that lines the cavity, such as dura and venous sinuses. Refuses a head without brain.
std::vector<char> find_intracranial_pieces(const std::vector<Piece>& pieces);

}  // namespace headfield
