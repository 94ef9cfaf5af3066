#include "segment/flaws.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include "mesh/generate/segmentation.hpp"
#include "mesh/leaks/label_leaks.hpp"
#include "mesh/leaks/tissue_pieces.hpp"

namespace headfield {
namespace {

using Voxel = Eigen::Vector3i;

/// Anything larger may be anatomy, such as a cerebellum that the tentorium cuts off, or a graft.
constexpr double largest_island = 2000 * cubic_mm;

/// Adds to each repair the voxels of the piece that points to it. Other pieces point to -1.
void gather_voxels(const VoxelPieces& pieces, const std::vector<Index>& repair_of, std::vector<Repair>& repairs) {
    for (std::size_t at = 0; at < pieces.of_voxel.size(); ++at) {
        if (const Index repair = repair_of[pieces.of_voxel[at]]; repair >= 0) repairs[repair].voxels.push_back(at);
    }
}

class StrayPieces {
public:
    StrayPieces(const LabelVolume& head, const TissueTable& tissues, double speck)
        : found_{head, tissues}, voxel_{voxel_volume(head.grid)}, speck_{speck * (1 - 1e-5)} {
        const auto brain = largest([&](Index p) { return is_brain(role(p)); });
        cavity_ = flood(
            found_.pieces, [&](Index p) { return p == brain; }, [&](Index p) { return fills_cavity(role(p)); });
        exterior_ = flood(
            found_.pieces, [&](Index p) { return cavity_[p] == 0 && found_.pieces[p].open_area > 0; },
            [&](Index p) { return cavity_[p] == 0; });
        for (Index p = 0; p < std::ssize(found_.pieces); ++p) flaws_.push_back(flaw_of(p));
    }

    std::vector<Repair> repairs() const {
        const auto csf = largest([&](Index p) { return role(p) == Role::csf; });
        std::vector<Repair> all;
        std::vector<Index> repair_of(flaws_.size(), -1);
        for (Index p = 0; p < std::ssize(flaws_); ++p) {
            const auto flaw = flaws_[p];
            if (!flaw) continue;
            const bool is_hollow = role(p) == Role::air && volume(p) >= speck_;
            const auto heir = is_hollow && csf ? csf : heir_of(p);
            if (!heir) continue;
            repair_of[p] = static_cast<Index>(all.size());
            all.push_back({*flaw, found_.pieces[*heir].label});
        }
        gather_voxels(found_.voxels, repair_of, all);
        return all;
    }

private:
    Role role(Index p) const { return found_.pieces[p].role; }
    double volume(Index p) const { return voxel_ * static_cast<double>(found_.voxels.counts[p]); }

    template <class Test>
    std::optional<Index> largest(const Test& test) const {
        std::optional<Index> best;
        for (Index p = 0; p < std::ssize(found_.pieces); ++p) {
            if (test(p) && (!best || volume(p) > volume(*best))) best = p;
        }
        return best;
    }

    template <class Test>
    double share_of_contact(Index p, const Test& test) const {
        double all = 0;
        double passing = 0;
        for (const auto& [neighbour, area] : found_.pieces[p].contact) {
            all += area;
            passing += test(neighbour) ? area : 0;
        }
        return all > 0 ? passing / all : 0;
    }

    std::optional<Flaw> flaw_of(Index p) const {
        const Piece& piece = found_.pieces[p];
        if (piece.role == Role::air) {
            if (piece.open_area > 0) return std::nullopt;
            // Air that has a label of its own is meant, as after surgery. A missing layer of CSF borders half on brain.
            const bool unlabelled = piece.label == 0 && share_of_contact(p, [&](Index n) { return cavity_[n]; }) > 0.33;
            return volume(p) < speck_ || unlabelled ? std::optional{Flaw::enclosed_air} : std::nullopt;
        }
        if (volume(p) < speck_) return Flaw::speck;
        const bool within_brain = (piece.role == Role::skull || piece.role == Role::scalp) && exterior_[p] == 0;
        const bool beyond_skull = is_brain(piece.role) && cavity_[p] == 0;
        return (within_brain || beyond_skull) && volume(p) < largest_island ? std::optional{Flaw::island}
                                                                            : std::nullopt;
    }

    /// The sound neighbour with the most contact, looking through flawed ones. Bone comes first where the piece is part
    /// of the skull's wall, so that no repair opens it. Nothing for a piece that only air surrounds.
    std::optional<Index> heir_of(Index p) const {
        std::map<Index, double> contact;
        std::vector<Index> cluster{p};
        for (std::size_t next = 0; next < cluster.size() && contact.empty(); ++next) {
            for (const auto& [neighbour, area] : found_.pieces[cluster[next]].contact) {
                if (!flaws_[neighbour]) contact[neighbour] += area;
                if (flaws_[neighbour] && std::ranges::count(cluster, neighbour) == 0) cluster.push_back(neighbour);
            }
        }
        const auto touches = [&](const auto& test) {
            return std::ranges::any_of(contact, [&](const auto& entry) { return test(entry.first); });
        };
        if (!touches([&](Index n) { return role(n) != Role::air; })) return std::nullopt;
        const bool in_wall = role(p) == Role::skull || (touches([&](Index n) { return cavity_[n] != 0; }) &&
                                                        touches([&](Index n) { return is_outer_conductor(n); }));
        const auto rank = [&](const auto& entry) {
            return std::pair{in_wall && role(entry.first) == Role::skull, entry.second};
        };
        return std::ranges::max_element(contact, {}, rank)->first;
    }

    bool is_outer_conductor(Index p) const { return cavity_[p] == 0 && role(p) != Role::skull && role(p) != Role::air; }

    VoxelTissues found_;
    double voxel_;
    double speck_;  ///< A little less, so that a header's rounding does not decide about a piece of just that volume.
    std::vector<char> cavity_;    ///< the largest piece of brain, and the brain and CSF joined to it
    std::vector<char> exterior_;  ///< what the cavity does not enclose
    std::vector<std::optional<Flaw>> flaws_;
};

/// Whether the voxel is near the skull's content, with only unlabelled air beyond it as seen from `centre`. Bone in
/// the nose or at the neck's cut is not where electrodes are.
bool lies_on_vault(const LabelVolume& head, const std::vector<char>& content, const Voxel& voxel, const Vec3& centre) {
    constexpr double deepest_content = 20 * units::mm;
    const Vec3 outward = (voxel.cast<double>() - centre).normalized();
    const auto label_at = [&](int steps) {
        const Voxel v = (voxel.cast<double>() + steps * outward).array().round().cast<int>();
        return head.grid.contains(v[0], v[1], v[2]) ? head.values[head.grid.offset(v[0], v[1], v[2])] : Label{0};
    };
    const double step = (head.grid.voxel_to_world.linear() * outward).norm();
    int depth = 0;
    while (content[label_at(-depth)] == 0) {
        if (++depth * step > deepest_content || step == 0) return false;
    }
    for (int height = std::ranges::max(head.grid.size); height > 0; --height) {
        if (label_at(height) != 0) return false;
    }
    return true;
}

/// A repair for each piece of the mask that `is_wanted` accepts by its number of voxels.
template <class Test>
std::vector<Repair> repair_pieces(const Mask& mask, Joined joined, const Repair& pattern, const Test& is_wanted) {
    const VoxelPieces pieces = find_pieces(mask, joined);
    std::vector<Repair> repairs;
    std::vector<Index> repair_of(pieces.counts.size(), -1);
    for (std::size_t p = 0; p < repair_of.size(); ++p) {
        if (mask.values[pieces.firsts[p]] == 0 || !is_wanted(pieces.counts[p])) continue;
        repair_of[p] = static_cast<Index>(repairs.size());
        repairs.push_back(pattern);
    }
    gather_voxels(pieces, repair_of, repairs);
    return repairs;
}

}  // namespace

std::vector<Repair> find_stray_pieces(const LabelVolume& head, const TissueTable& tissues, double speck) {
    return StrayPieces{head, tissues, speck}.repairs();
}

std::vector<Repair> find_bare_bone(const LabelVolume& head, const TissueTable& tissues) {
    const Grid& grid = head.grid;
    const auto bone = labels_with(tissues, [](Role role) { return role == Role::skull; });
    const auto scalp = labels_with(tissues, [](Role role) { return role == Role::scalp; });
    const auto content = labels_with(tissues, fills_cavity);
    const auto skin = std::ranges::find_if(head.values, [&](Label label) { return scalp[label] != 0; });
    Vec3 centre = Vec3::Zero();
    double count = 0;
    std::vector<std::size_t> bare;
    const std::array<std::size_t, 3> strides{1, grid.offset(0, 1, 0), grid.offset(0, 0, 1)};
    for_each_voxel(grid.size, [&](int i, int j, int k) {
        const std::size_t at = grid.offset(i, j, k);
        if (content[head.values[at]] != 0) centre += (Vec3{1.0 * i, 1.0 * j, 1.0 * k} - centre) / ++count;
        if (bone[head.values[at]] == 0 || std::min({i, j, k}) == 0 || !grid.contains(i + 1, j + 1, k + 1)) return;
        for (const std::size_t stride : strides) {
            if (head.values[at - stride] == 0) bare.push_back(at - stride);
            if (head.values[at + stride] == 0) bare.push_back(at + stride);
        }
    });
    if (skin == head.values.end() || count == 0 || bare.empty()) return {};

    Mask cover{grid, std::vector<std::uint8_t>(head.values.size())};
    for (const std::size_t at : bare) {
        bool would_leak = false;
        for_each_neighbour(grid, at, Joined::by_corners, [&](auto n) { would_leak |= content[head.values[n]] != 0; });
        if (!would_leak && lies_on_vault(head, content, voxel_at(grid, at), centre)) cover.values[at] = 1;
    }
    return repair_pieces(cover, Joined::by_corners, {Flaw::bare_bone, *skin}, [&](std::size_t voxels) {
        return static_cast<double>(voxels) * voxel_volume(grid) < largest_island;
    });
}

std::vector<Repair> find_loose_pieces(const LabelVolume& head) {
    Mask loose = mask_where(head, [](Label label) { return label != 0; });
    const Mask kept = largest_piece(loose);
    if (kept.values == loose.values) return {};
    for (std::size_t at = 0; at < loose.values.size(); ++at) loose.values[at] -= kept.values[at];
    return repair_pieces(loose, Joined::by_faces, {Flaw::loose_piece, 0}, [](std::size_t /*voxels*/) { return true; });
}

std::vector<Repair> find_narrow_leaks(const LabelVolume& head, const TissueTable& tissues, double width) {
    constexpr double thickest_bone = 10 * units::mm;
    auto sides = find_skull_sides(head, tissues);
    if (!sides)
        refuse(Problem::no_skull_to_close,
               "closing the skull needs tissues with the roles of a skull and a brain. Leave it out.");
    divide_passages(*sides, head, tissues);
    const auto brain = labels_with(tissues, is_brain);
    Mask channels = closed(mask_where(sides->voxels, [](Side side) { return side == Side::bone; }), width / 2);
    for (std::size_t at = 0; at < head.values.size(); ++at) {
        if (!conducts(sides->voxels.values[at]) || brain[head.values[at]] != 0) channels.values[at] = 0;
    }

    std::vector<Repair> repairs;
    for (const LabelLeak& leak : find_label_leaks(head, *sides)) {
        if (leak.width >= width) continue;
        auto& voxels = repairs.emplace_back(Repair{Flaw::leak, sides->bone, leak.outer_voxels}).voxels;
        for (const std::size_t at : voxels) channels.values[at] = 0;
        std::size_t next = 0;
        for (int step = 0; step * voxel_sides(head.grid).mean() < thickest_bone; ++step) {
            for (const std::size_t end = voxels.size(); next < end; ++next) {
                for_each_neighbour(head.grid, voxels[next], Joined::by_faces, [&](std::size_t at) {
                    if (std::exchange(channels.values[at], 0) != 0) voxels.push_back(at);
                });
            }
        }
    }
    return repairs;
}

}  // namespace headfield
