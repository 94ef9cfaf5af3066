#include "mesh/generate/mesh_editor.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/random.hpp"

namespace headfield {
namespace {

constexpr int longest_ring = 10;

/// The two corners that follow corners i and j in an order of positive volume.
constexpr std::array<std::array<std::array<int, 2>, 4>, 4> following{{{{{0, 0}, {2, 3}, {3, 1}, {1, 2}}},
                                                                      {{{3, 2}, {0, 0}, {0, 3}, {2, 0}}},
                                                                      {{{1, 3}, {3, 0}, {0, 0}, {0, 1}}},
                                                                      {{{2, 1}, {0, 2}, {1, 0}, {0, 0}}}}};

std::ptrdiff_t corner_of(const std::array<Index, 4>& corners, Index node) {
    return std::ranges::find(corners, node) - corners.begin();
}

/// Whether two triangles of an interface, on the first two places, may get the other two as their shared edge.
bool can_turn_diagonal(const std::array<Vec3, 4>& places, double play) {
    const auto& [a, b, p, q] = places;
    if (std::abs((b - a).cross(q - p).normalized().dot(p - a)) >= play * (b - a).norm()) return false;
    // The cosine between the triangles' normals, which a new crease would lower.
    const double before = (b - a).cross(p - a).normalized().dot((q - a).cross(b - a).normalized());
    const double after = (q - p).cross(a - p).normalized().dot((b - p).cross(q - p).normalized());
    return after > before - play;
}

}  // namespace

/// Cell k around the edge from a to b has the corners a, b, node k and node k + 1.
struct MeshEditor::Ring {
    Index a = 0;
    Index b = 0;
    int size = 0;
    std::array<Index, longest_ring> cells{};
    std::array<Index, longest_ring> nodes{};

    Index node(int k) const { return nodes[k % size]; }
};

MeshEditor::MeshEditor(VolumeMesh mesh)
    : nodes_{std::move(mesh.nodes)}, homes_{nodes_}, cells_(mesh.labels.size()), around_(nodes_.size()) {
    std::vector<Index> counts(nodes_.size());
    for (const Index node : mesh.cells) ++counts[node];
    for (std::size_t node = 0; node < counts.size(); ++node) around_[node].reserve(counts[node] + 2);
    for (std::size_t k = 0; k < mesh.cells.size(); ++k) around_[mesh.cells[k]].push_back(static_cast<Index>(k / 4));
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t c) {
        std::ranges::copy(mesh.cell(c), cells_[c].corners.begin());
        cells_[c].label = mesh.labels[c];
        cells_[c].quality = rate(cells_[c].corners, cells_[c].label);
    });
}

float MeshEditor::rate(const std::array<Index, 4>& corners, Label label) const {
    const Vec3 a = nodes_[corners[1]] - nodes_[corners[0]];
    const Vec3 b = nodes_[corners[2]] - nodes_[corners[0]];
    const Vec3 c = nodes_[corners[3]] - nodes_[corners[0]];
    const Vec3 bc = b.cross(c);
    const double six_volumes = a.dot(bc);
    if (six_volumes <= 0) return -1;
    if (label == 0) return 1;
    // An angle's sine is six volumes times its edge, over the doubled areas of its two faces.
    const Vec3 ca = c.cross(a);
    const Vec3 ab = a.cross(b);
    const std::array area{(bc + ca + ab).squaredNorm(), bc.squaredNorm(), ca.squaredNorm(), ab.squaredNorm()};
    const double least =
        std::min({a.squaredNorm() * area[0] * area[1], b.squaredNorm() * area[0] * area[2],
                  c.squaredNorm() * area[0] * area[3], (b - a).squaredNorm() * area[1] * area[2],
                  (c - a).squaredNorm() * area[1] * area[3], (c - b).squaredNorm() * area[2] * area[3]});
    const double all = area[0] * area[1] * area[2] * area[3];
    return all > 0 ? static_cast<float>(six_volumes * std::sqrt(least / all)) : -1;
}

bool MeshEditor::is_on_interface(Index node) const {
    // Seen from inside the mesh, the faces opposite a node close up: each of their edges occurs in both directions.
    std::uint64_t unpaired = 0;
    for (const Index c : around_[node]) {
        const Cell& cell = cells_[c];
        if (cell.label != cells_[around_[node].front()].label) return true;
        const auto own = corner_of(cell.corners, node);
        for (int other = 0; other < 4; ++other) {
            if (other == own) continue;
            const std::uint64_t from = cell.corners[following[own][other][0]];
            const std::uint64_t to = cell.corners[following[own][other][1]];
            unpaired += Random{from << 32U | to}.bits() - Random{to << 32U | from}.bits();
        }
    }
    return unpaired != 0;
}

/// False if the ring is open or too long.
bool MeshEditor::find_ring(Index a, Index b, Ring& ring) const {
    std::array<Index, longest_ring> next{};
    ring = {a, b};
    for (const Index c : around_[around_[a].size() < around_[b].size() ? a : b]) {
        const auto& corners = cells_[c].corners;
        const auto at_a = corner_of(corners, a);
        const auto at_b = corner_of(corners, b);
        if (at_a == 4 || at_b == 4) continue;
        if (ring.size == longest_ring) return false;
        ring.cells[ring.size] = c;
        ring.nodes[ring.size] = corners[following[at_a][at_b][0]];
        next[ring.size++] = corners[following[at_a][at_b][1]];
    }
    for (int k = 1; k < ring.size; ++k) {
        const auto found = std::find(&ring.nodes[k], ring.nodes.data() + ring.size, next[k - 1]) - ring.nodes.data();
        if (found == ring.size) return false;
        std::swap(ring.cells[k], ring.cells[found]);
        std::swap(ring.nodes[k], ring.nodes[found]);
        std::swap(next[k], next[found]);
    }
    return ring.size >= 3 && next[ring.size - 1] == ring.nodes[0];
}

/// Triangulates `count` nodes of the ring from `first` on (Klincsek 1980), and joins each triangle to both ends of the
/// edge. Returns the worst quality, and adds the cells to `fresh` if that is above `floor`.
float MeshEditor::fill_arc(const Ring& ring, int first, int count, float floor, std::vector<Cell>& fresh) const {
    const Label label = cells_[ring.cells[first % ring.size]].label;
    const auto pair_on = [&](int i, int k, int j) {
        const std::array base{ring.node(first + i), ring.node(first + k), ring.node(first + j)};
        return std::array<std::array<Index, 4>, 2>{
            {{ring.a, base[0], base[1], base[2]}, {ring.b, base[0], base[2], base[1]}}};
    };
    std::array<std::array<float, longest_ring>, longest_ring> best{};
    std::array<std::array<int, longest_ring>, longest_ring> apex{};
    for (int i = count - 2; i >= 0; --i) {
        best[i][i + 1] = 1;
        for (int j = i + 2; j < count; ++j) {
            best[i][j] = floor;
            for (int k = i + 1; k < j; ++k) {
                float worst = std::min(best[i][k], best[k][j]);
                for (const auto& corners : pair_on(i, k, j)) {
                    if (worst > best[i][j]) worst = std::min(worst, rate(corners, label));
                }
                if (worst <= best[i][j]) continue;
                best[i][j] = worst;
                apex[i][j] = k;
            }
        }
    }
    if (best[0][count - 1] <= floor) return floor;
    for (std::vector<std::pair<int, int>> chords{{0, count - 1}}; !chords.empty();) {
        const auto [i, j] = chords.back();
        chords.pop_back();
        if (j == i + 1) continue;
        for (const auto& corners : pair_on(i, apex[i][j], j)) fresh.push_back({corners, rate(corners, label), label});
        chords.insert(chords.end(), {{i, apex[i][j]}, {apex[i][j], j}});
    }
    return best[0][count - 1];
}

bool MeshEditor::remove_edge(Index a, Index b, double play) {
    Ring ring;
    if (!find_ring(a, b, ring)) return false;
    float floor = 1;
    std::array<int, longest_ring> arcs{};
    int arc_count = 0;
    for (int k = 0; k < ring.size; ++k) {
        const Cell& cell = cells_[ring.cells[k]];
        floor = std::min(floor, cell.quality);
        if (cell.label != cells_[ring.cells[(k + ring.size - 1) % ring.size]].label) arcs[arc_count++] = k;
    }
    if (arc_count > 2) return false;

    std::vector<Cell> fresh;
    if (arc_count == 0) {
        if (fill_arc(ring, 0, ring.size, floor, fresh) <= floor) return false;
    } else {
        const std::array places{nodes_[a], nodes_[b], nodes_[ring.node(arcs[0])], nodes_[ring.node(arcs[1])]};
        if (!can_turn_diagonal(places, play)) return false;
        const int length = arcs[1] - arcs[0];
        if (fill_arc(ring, arcs[0], length + 1, floor, fresh) <= floor) return false;
        if (fill_arc(ring, arcs[1], ring.size - length + 1, floor, fresh) <= floor) return false;
    }
    for (int k = 0; k < ring.size; ++k) remove(ring.cells[k]);
    for (const Cell& cell : fresh) add(cell);
    return true;
}

void MeshEditor::move_node(Index node, double freedom, double goal) {
    static const Points directions = fibonacci_directions(14);
    auto& cells = around_[node];
    double edges = 0;
    double count = 0;
    for (const Index c : cells) {
        if (cells_[c].label == 0) continue;
        for (const Index other : cells_[c].corners) edges += (nodes_[other] - nodes_[node]).norm();
        count += 3;
    }
    const double leash = freedom * edges / count;
    const auto worst_above = [&](float floor) {
        float worst = 1;
        for (auto c = cells.begin(); c != cells.end(); ++c) {
            worst = std::min(worst, rate(cells_[*c].corners, cells_[*c].label));
            if (worst > floor) continue;
            // With the troublesome cells in front, most trials end at the first or second.
            std::rotate(cells.begin(), c, c + 1);
            break;
        }
        return worst;
    };
    float best = worst_above(-1);
    Vec3 chosen = nodes_[node];
    double step = leash / 4;
    for (int round = 0; round < 12 && best < goal && step > leash / 40; ++round) {
        const Vec3 start = chosen;
        for (const Vec3& direction : directions) {
            nodes_[node] = start + (round % 2 == 0 ? step : -step) * direction;
            if ((nodes_[node] - homes_[node]).norm() > leash) continue;
            if (const float found = worst_above(best); found > best) {
                best = found;
                chosen = nodes_[node];
            }
        }
        if (chosen == start) step /= 2;
    }
    nodes_[node] = chosen;
    for (const Index c : cells) cells_[c].quality = rate(cells_[c].corners, cells_[c].label);
}

void MeshEditor::add(const Cell& cell) {
    for (const Index node : cell.corners) around_[node].push_back(cell_count());
    cells_.push_back(cell);
}

void MeshEditor::remove(Index cell) {
    for (const Index node : cells_[cell].corners) std::erase(around_[node], cell);
    cells_[cell].gone = true;
    cells_[cell].quality = 1;
}

void MeshEditor::drop_air() {
    for (Cell& cell : cells_) cell.gone = cell.gone || cell.label == 0;
    for (Cell& cell : cells_) cell.quality = cell.gone ? 1 : cell.quality;
    for (auto& cells : around_) std::erase_if(cells, [&](Index c) { return cells_[c].gone; });
}

VolumeMesh MeshEditor::mesh() const {
    VolumeMesh mesh{CellShape::tetrahedron, nodes_, {}, {}};
    for (const Cell& cell : cells_) {
        if (cell.gone) continue;
        mesh.cells.insert(mesh.cells.end(), cell.corners.begin(), cell.corners.end());
        mesh.labels.push_back(cell.label);
    }
    return mesh;
}

}  // namespace headfield
