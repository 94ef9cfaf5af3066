#include "mesh/regions.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "mesh/anatomy.hpp"

namespace headfield {
namespace {

/// Union-find. A set's root is its lowest member.
class Partition {
public:
    explicit Partition(Index size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }
    Index root(Index member) {
        while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
        return member;
    }
    void join(Index a, Index b) {
        a = root(a);
        b = root(b);
        parent_[std::max(a, b)] = std::min(a, b);
    }

private:
    std::vector<Index> parent_;
};

/// A connected part of one tissue.
struct Piece {
    Role role = Role::other;
    std::map<Index, double> contact = {};  ///< the area shared with each neighbouring piece
    double open_area = 0;                  ///< the area on the head's outer surface
};

struct Pieces {
    std::vector<Piece> all;
    std::vector<Index> of_cell;
};

Pieces find_pieces(const VolumeMesh& mesh, const TissueTable& tissues, const NodeCells& around,
                   const std::vector<Face>& interfaces) {
    Partition joined{mesh.cell_count()};
    for (Index node = 0; node < mesh.node_count(); ++node) {
        const auto cells = around[node];
        for (const Index cell : cells) {
            const auto same_label = [&](Index other) { return mesh.labels[other] == mesh.labels[cell]; };
            joined.join(cell, *std::find_if(cells.begin(), cells.end(), same_label));
        }
    }
    Pieces pieces{{}, std::vector<Index>(mesh.labels.size())};
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        const Index root = joined.root(cell);
        pieces.of_cell[cell] = root == cell ? static_cast<Index>(pieces.all.size()) : pieces.of_cell[root];
        if (root == cell) pieces.all.push_back({tissue_of(tissues, mesh.labels[cell]).role});
    }
    for (const Face& face : interfaces) {
        if (face.outside == no_cell) continue;
        const double area = area_vector(mesh, face).norm();
        pieces.all[pieces.of_cell[face.inside]].contact[pieces.of_cell[face.outside]] += area;
        pieces.all[pieces.of_cell[face.outside]].contact[pieces.of_cell[face.inside]] += area;
    }
    for (const Face& face : outer_faces(mesh, interfaces)) {
        pieces.all[pieces.of_cell[face.inside]].open_area += area_vector(mesh, face).norm();
    }
    return pieces;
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

/// Sinuses leave the skull as veins, so enclosure cannot tell them from eyes or muscle. Their neighbours can.
bool lines_cavity(const Piece& piece, const std::vector<Piece>& pieces, const std::vector<char>& cavity) {
    double on_cavity = 0;
    double on_skull = 0;
    double elsewhere = piece.open_area;
    for (const auto& [neighbour, area] : piece.contact) {
        double& outside_cavity = pieces[neighbour].role == Role::skull ? on_skull : elsewhere;
        (cavity[neighbour] != 0 ? on_cavity : outside_cavity) += area;
    }
    return piece.role == Role::other && on_cavity > 2 * elsewhere && 4 * on_cavity > on_skull;
}

}  // namespace

std::vector<Triangle> triangulate(const std::vector<Face>& faces) {
    std::vector<Triangle> triangles;
    for (const Face& face : faces) {
        triangles.push_back({face.nodes[0], face.nodes[1], face.nodes[2]});
        if (face.corners() == 4) triangles.push_back({face.nodes[0], face.nodes[2], face.nodes[3]});
    }
    return triangles;
}

Vec3 area_vector(const VolumeMesh& mesh, const Face& face) {
    const auto at = [&](int corner) -> const Vec3& { return mesh.nodes[face.nodes[corner]]; };
    return (at(2) - at(0)).cross(at(face.corners() == 4 ? 3 : 0) - at(1)) / 2;
}

std::vector<Face> outer_faces(const VolumeMesh& mesh, const std::vector<Face>& interfaces) {
    std::vector<Face> faces;
    std::copy_if(interfaces.begin(), interfaces.end(), std::back_inserter(faces),
                 [](const Face& face) { return face.outside == no_cell; });
    Partition shells{mesh.node_count()};
    for (const Face& face : faces) {
        for (int corner = 1; corner < face.corners(); ++corner) shells.join(face.nodes[0], face.nodes[corner]);
    }
    // The walls of a cavity face inward, so the volume that they enclose is negative.
    std::vector<double> volume(mesh.nodes.size());
    for (const Face& face : faces) {
        const Index shell = shells.root(face.nodes[0]);
        Vec3 centre = Vec3::Zero();
        for (int corner = 0; corner < face.corners(); ++corner) centre += mesh.nodes[face.nodes[corner]];
        volume[shell] += area_vector(mesh, face).dot(centre / face.corners() - mesh.nodes[shell]);
    }
    std::erase_if(faces, [&](const Face& face) { return volume[shells.root(face.nodes[0])] <= 0; });
    return faces;
}

std::vector<char> find_intracranial_cells(const VolumeMesh& mesh, const TissueTable& tissues, const NodeCells& around,
                                          const std::vector<Face>& interfaces) {
    const Pieces pieces = find_pieces(mesh, tissues, around, interfaces);
    const auto& all = pieces.all;
    const auto cavity = flood(
        all, [&](Index p) { return is_brain(all[p].role); }, [&](Index p) { return all[p].role == Role::csf; });
    if (std::find(cavity.begin(), cavity.end(), 1) == cavity.end()) refuse_head_without_brain();

    std::vector<char> barrier = cavity;
    for (std::size_t p = 0; p < all.size(); ++p) {
        if (lines_cavity(all[p], all, cavity)) barrier[p] = 1;
    }
    const auto outside = flood(
        all, [&](Index p) { return barrier[p] == 0 && all[p].open_area > 0; },
        [&](Index p) { return barrier[p] == 0; });
    std::vector<char> inside(mesh.labels.size());
    for (std::size_t cell = 0; cell < inside.size(); ++cell) inside[cell] = outside[pieces.of_cell[cell]] == 0 ? 1 : 0;
    return inside;
}

}  // namespace headfield
