#include "mesh/search/cell_locator.hpp"

#include "core/parallel.hpp"
#include "mesh/elements/element.hpp"

namespace headfield {
namespace {

/// Padded, so that rounding does not lose a point on the cell's surface.
Box cell_box(const VolumeMesh& mesh, Index cell) {
    Box box;
    for (const Index node : mesh.cell(cell)) box.extend(mesh.nodes[node]);
    const Vec3 pad = Vec3::Constant(1e-10);
    return {box.min() - pad, box.max() + pad};
}

/// Groups consecutive cells while they stay close together, and returns each group's box. In a sorted mesh this
/// leaves the tree an eighth of the items; in any other, most groups are single cells.
std::vector<Box> group_into_runs(const VolumeMesh& mesh, std::vector<Index>& starts) {
    constexpr std::ptrdiff_t chunk = 65536;
    constexpr Index longest_run = 8;
    std::vector<std::vector<std::pair<Index, Box>>> parts(mesh.cell_count() / chunk + 1);
    parallel_for(mesh.cell_count(), chunk, [&](std::ptrdiff_t c) {
        const auto cell = static_cast<Index>(c);
        const Box box = cell_box(mesh, cell);
        auto& runs = parts[c / chunk];
        if (!runs.empty() && cell - runs.back().first < longest_run) {
            const Box merged = runs.back().second.merged(box);
            if (merged.sizes().sum() < 3.5 * box.sizes().sum()) {
                runs.back().second = merged;
                return;
            }
        }
        runs.emplace_back(cell, box);
    });
    std::vector<Box> boxes;
    for (const auto& runs : parts) {
        for (const auto& [start, box] : runs) {
            starts.push_back(start);
            boxes.push_back(box);
        }
    }
    starts.push_back(mesh.cell_count());
    return boxes;
}

}  // namespace

CellLocator::CellLocator(const VolumeMesh& mesh) : mesh_{&mesh}, tree_{group_into_runs(mesh, run_starts_)} {}

std::optional<Index> CellLocator::find(const Vec3& point) const {
    std::optional<Index> found;
    tree_.visit_containing(point, [&](Index run) {
        for (Index cell = run_starts_[run]; cell < run_starts_[run + 1] && !found; ++cell) {
            if (cell_box(*mesh_, cell).contains(point) && cell_contains(*mesh_, cell, point)) found = cell;
        }
        return found.has_value();
    });
    return found;
}

}  // namespace headfield
