#include "mesh/generate/cut_cells.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "image/voxels.hpp"
#include "mesh/generate/hexahedra.hpp"

namespace headfield {
namespace {

constexpr double gauss_offset = 0.3872983346207417;

/// Gauss's four points on [0, 1], with their weights.
constexpr std::array<std::pair<double, double>, 4> line_places{{{0.0694318442029737, 0.1739274225687269},
                                                                {0.3300094782075719, 0.3260725774312731},
                                                                {0.6699905217924281, 0.3260725774312731},
                                                                {0.9305681557970263, 0.1739274225687269}}};

/// The quadratics that are 1 at one of the three points of an axis, and 0 at the others.
Eigen::Array3d lagrange(double t) {
    const double s = (t - 0.5) / gauss_offset;
    return {s * (s - 1) / 2, 1 - s * s, s * (s + 1) / 2};
}

Eigen::Array3d lagrange_integrals(double from, double to) {
    return (to - from) / 6 * (lagrange(from) + 4 * lagrange((from + to) / 2) + lagrange(to));
}

void add(std::vector<CellPiece>& pieces, Label label, const std::array<Eigen::Array3d, 3>& factors) {
    auto piece = std::ranges::find(pieces, label, &CellPiece::label);
    if (piece == pieces.end()) piece = pieces.insert(piece, {label, Eigen::Array<double, 27, 1>::Zero()});
    for (int q = 0; q < 27; ++q) piece->weights[q] += factors[0][q % 3] * factors[1][q / 3 % 3] * factors[2][q / 9];
}

/// Calls use(label, from, to) for each stretch of one tissue, from 0 at `start` to 1 at `start + way`.
template <class Use>
void walk(const SmoothLabels& labels, const Vec3& start, const Vec3& way, int steps, const Use& use) {
    constexpr double precision = 0.005 * units::mm;
    const double past = precision / way.norm();
    Label label = labels(start);
    double from = 0;
    double at = 0;
    for (int step = 1; step <= steps; ++step) {
        const double end = static_cast<double>(step) / steps;
        while (at < end) {
            const auto crossing = labels.crossing(start + at * way, start + end * way);
            if (!crossing) break;
            const double to = (crossing->position - start).dot(way) / way.squaredNorm();
            use(label, from, to);
            from = to;
            at = std::min(to + past, end);
            label = labels(start + at * way);
        }
        at = end;
    }
    use(label, from, 1.0);
}

/// `ratios` are the cells' sides, in voxels.
HeadModel covered(const LabelVolume& labels, LevelSets levels, const TissueTable& tissues, const Vec3& ratios) {
    constexpr double least_share = 1e-3;
    LabelVolume cells;
    for (int axis = 0; axis < 3; ++axis)
        cells.grid.size[axis] = static_cast<int>(std::ceil((labels.grid.size[axis] + 1) / ratios[axis] - 1e-3));
    if (cells.grid.voxel_count() > std::size_t{1} << 27U)
        refuse(Problem::grid_too_fine, "the grid would have too many cells.");
    cells.grid.voxel_to_world =
        labels.grid.voxel_to_world * Eigen::Translation3d{ratios / 2 - Vec3::Ones()} * Eigen::Scaling(ratios);
    cells.values.resize(cells.grid.voxel_count());

    const Progress progress{"covering the head"};
    const CellCutter cut{labels, levels};
    parallel_for(std::ssize(cells.values), 16384, [&](std::ptrdiff_t at) {
        const Vec3 corner = voxel_at(cells.grid, at).cast<double>().array() - 0.5;
        double most = least_share;
        for (const auto& [label, weights] : cut(cells.grid.voxel_to_world * Eigen::Translation3d{corner}).pieces) {
            if (label == 0 || weights.sum() <= most) continue;
            most = weights.sum();
            cells.values[at] = label;
        }
    });
    return {.tissues = tissues,
            .mesh = voxels_as_hexahedra(std::move(cells), 0),
            .volume = labels,
            .levels = std::move(levels)};
}

}  // namespace

Vec3 piece_point(int number) {
    return 0.5 + gauss_offset * (Eigen::Array3i{number % 3, number / 3 % 3, number / 9} - 1).cast<double>();
}

CellCutter::CellCutter(const LabelVolume& volume, const LevelSets& levels)
    : volume_{&volume}, world_to_voxel_{volume.grid.voxel_to_world.inverse()}, labels_{volume, levels} {}

/// No tissue strays beyond the voxel centres that surround its own.
std::optional<Label> CellCutter::sole_label(const Affine& cell) const {
    const Box box = Box{Vec3::Zero(), Vec3::Ones()}.transformed(world_to_voxel_ * cell);
    const Eigen::Array3i first = (box.min().array() + 1e-4).floor().cast<int>();
    const Eigen::Array3i count = (box.max().array() - 1e-4).ceil().cast<int>() + 1 - first;
    const auto label_at = [&](int i, int j, int k) {
        const Grid& grid = volume_->grid;
        return grid.contains(i, j, k) ? volume_->values[grid.offset(i, j, k)] : Label{0};
    };
    const Label label = label_at(first[0], first[1], first[2]);
    bool is_sole = true;
    for_each_voxel({count[0], count[1], count[2]}, [&](int i, int j, int k) {
        is_sole = is_sole && label_at(first[0] + i, first[1] + j, first[2] + k) == label;
    });
    return is_sole ? std::optional{label} : std::nullopt;
}

/// The axis along which the tissue changes most often, so that lines cross the interfaces rather than graze them.
int CellCutter::steepest_axis(const Affine& cell) const {
    std::array<Label, 27> found{};
    for (int q = 0; q < 27; ++q)
        found[q] = labels_(cell * (0.5 + (piece_point(q).array() - 0.5) / (2 * gauss_offset)).matrix());
    std::array<int, 3> changes{};
    for (int axis = 0, stride = 1; axis < 3; ++axis, stride *= 3) {
        for (int q = 0; q < 27; ++q) changes[axis] += q / stride % 3 > 0 && found[q] != found[q - stride] ? 1 : 0;
    }
    return static_cast<int>(std::ranges::max_element(changes) - changes.begin());
}

/// Exactly along 16 lines through the cell, and by Gauss's rule across them.
CellCut CellCutter::operator()(const Affine& cell) const {
    CellCut cut;
    std::array<Eigen::Array3d, 3> factors;
    if (const auto label = sole_label(cell)) {
        factors.fill(lagrange_integrals(0, 1));
        add(cut.pieces, *label, factors);
        return cut;
    }
    const int axis = steepest_axis(cell);
    const Vec3 way = cell.linear().col(axis);
    const auto steps = static_cast<int>(std::ceil(2 * (world_to_voxel_.linear() * way).norm() - 1e-3));
    for (const auto& [u, u_weight] : line_places) {
        for (const auto& [v, v_weight] : line_places) {
            factors[(axis + 1) % 3] = u_weight * lagrange(u);
            factors[(axis + 2) % 3] = v_weight * lagrange(v);
            const Vec3 start = u * Vec3::Unit((axis + 1) % 3) + v * Vec3::Unit((axis + 2) % 3);
            const double volume = u_weight * v_weight * std::abs(cell.linear().determinant());
            Label before = 0;
            walk(labels_, cell * start, way, steps, [&](Label label, double from, double to) {
                if (from > 0 && label != before) {
                    const Vec3 local = start + from * Vec3::Unit(axis);
                    const Vec3 normal = labels_.normal(cell * local, before, label).value_or(way.normalized());
                    // A line that grazes an interface would stand for all of it.
                    const double facing = std::max(normal.dot(way), 0.3 * way.norm());
                    cut.crossings.push_back({local, before, label, volume / facing * normal});
                }
                before = label;
                factors[axis] = lagrange_integrals(from, to);
                add(cut.pieces, label, factors);
            });
        }
    }
    return cut;
}

Affine cell_map(const VolumeMesh& grid, Index cell) {
    const auto x = [&](int k) { return grid.nodes[grid.cell(cell)[k]]; };
    Affine map = Affine::Identity();
    map.linear() << x(1) - x(0), x(3) - x(0), x(4) - x(0);
    map.translation() = x(0);
    return map;
}

Vec3 onto_cut_scalp(const SmoothLabels& labels, const Vec3& point, const Vec3& outer, double side) {
    // The way out leads from the tissue around `outer` to the air.
    const double reach = 3 * std::max(side, units::mm);
    Vec3 normal = Vec3::Zero();
    for_each_voxel({11, 11, 11}, [&](int i, int j, int k) {
        const Vec3 offset = (Eigen::Array3i{i, j, k} - 5).cast<double>() / 5.5;
        const double weight = 1 - offset.squaredNorm();
        if (weight > 0 && labels(outer + reach * offset) != 0) normal -= weight * offset;
    });
    if (normal.norm() < 1) return outer;
    normal.normalize();
    Vec3 aside = point - outer - (point - outer).dot(normal) * normal;
    if (aside.norm() > 2 * side) aside *= 2 * side / aside.norm();

    // Air comes first, unless this is a crevice.
    const Vec3 start = outer + aside + side * normal;
    const Vec3 way = -4 * side * normal;
    std::optional<double> depth;
    walk(labels, start, way, 12, [&](Label label, double from, double /*to*/) {
        if (label != 0 && !depth) depth = from;
    });
    return depth && *depth > 0 ? Vec3{start + *depth * way} : outer;
}

HeadModel head_on_grid(const LabelVolume& labels, const TissueTable& tissues, std::optional<double> side,
                       LevelSets levels) {
    return covered(labels, std::move(levels), tissues,
                   side ? Vec3{*side * voxel_sides(labels.grid).cwiseInverse()} : Vec3::Ones());
}

HeadModel halve_grid(const HeadModel& head) {
    if (!head.mesh || !head.volume) fail("a head without a grid was to be halved.");
    const Vec3 sides = cell_map(*head.mesh, 0).linear().colwise().norm();
    return covered(*head.volume, head.levels, head.tissues, sides.cwiseQuotient(voxel_sides(head.volume->grid)) / 2);
}

}  // namespace headfield
