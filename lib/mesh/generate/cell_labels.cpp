#include "mesh/generate/cell_labels.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "image/voxels.hpp"

namespace headfield {
namespace {

constexpr int sample_count = 20;
using Samples = std::array<Label, sample_count>;

/// An interface's area counts as much as a wrong layer of this thickness over it, as a share of the cell's edges.
constexpr double tension = 0.04;

/// The weights on a cell's corners of points spread evenly through it. The first four are nearest to the corners.
std::vector<Eigen::Vector4d> sample_weights() {
    std::vector<Eigen::Vector4d> weights;
    for_each_voxel({4, 4, 4}, [&](int i, int j, int k) {
        if (i + j + k > 3) return;
        const Eigen::Array4i steps{i, j, k, 3 - i - j - k};
        weights.emplace_back((steps.cast<double>() + 0.395) / (3 + 4 * 0.395));
    });
    std::ranges::stable_sort(weights, std::greater{}, [](const Eigen::Vector4d& w) { return w.maxCoeff(); });
    return weights;
}

Eigen::Matrix<double, 3, 4> corners_of(const VolumeMesh& mesh, Index cell) {
    Eigen::Matrix<double, 3, 4> corners;
    for (int k = 0; k < 4; ++k) corners.col(k) = mesh.nodes[mesh.cell(cell)[k]];
    return corners;
}

/// A cell in which more than one tissue was found.
struct Mixed {
    Index cell;
    Samples samples;
};

Label commonest(const Samples& samples) {
    return std::ranges::max(samples, {}, [&](Label label) { return std::ranges::count(samples, label); });
}

/// The label with the least wrong volume and area, given the neighbours' labels.
Label cheapest(const Tetrahedralisation& cells, const Mixed& mixed) {
    const auto corners = corners_of(cells.mesh, mixed.cell);
    std::array<double, 4> areas{};
    std::array<Label, 4> beyond{};
    for (int k = 0; k < 4; ++k) {
        const Vec3 from = corners.col((k + 1) % 4);
        areas[k] = (corners.col((k + 2) % 4) - from).cross(corners.col((k + 3) % 4) - from).norm() / 2;
        const Index neighbour = cells.neighbours[mixed.cell][k];
        beyond[k] = neighbour < 0 ? Label{0} : cells.mesh.labels[neighbour];
    }
    const double volume = (corners.rightCols<3>().colwise() - corners.col(0)).determinant() / 6;
    const double edge = std::sqrt((areas[0] + areas[1] + areas[2] + areas[3]) / std::numbers::sqrt3);
    const auto cost = [&](Label label) {
        double sum = -volume * static_cast<double>(std::ranges::count(mixed.samples, label)) / sample_count;
        for (int k = 0; k < 4; ++k) sum += beyond[k] != label ? tension * edge * areas[k] : 0;
        return sum;
    };
    const std::array choices{cells.mesh.labels[mixed.cell], beyond[0], beyond[1], beyond[2], beyond[3]};
    return *std::ranges::min_element(choices, {}, cost);
}

}  // namespace

void label_cells(Tetrahedralisation& cells, const SmoothLabels& label_at) {
    VolumeMesh& mesh = cells.mesh;
    const auto weights = sample_weights();
    constexpr std::ptrdiff_t chunk = 8192;
    std::vector<std::vector<Mixed>> parts(mesh.cell_count() / chunk + 1);
    parallel_for(mesh.cell_count(), chunk, [&](std::ptrdiff_t c) {
        const auto cell = static_cast<Index>(c);
        const auto corners = corners_of(mesh, cell);
        const auto agrees = [&](const Eigen::Vector4d& w) { return label_at(corners * w) == mesh.labels[cell]; };
        if (std::all_of(weights.begin(), weights.begin() + 4, agrees)) return;
        Mixed& mixed = parts[c / chunk].emplace_back(Mixed{cell, {}});
        std::ranges::transform(weights, mixed.samples.begin(), [&](const auto& w) { return label_at(corners * w); });
        mesh.labels[cell] = commonest(mixed.samples);
    });
    for (int sweep = 0; sweep < 2; ++sweep) {
        for (const auto& part : parts) {
            for (const Mixed& mixed : part) mesh.labels[mixed.cell] = cheapest(cells, mixed);
        }
    }
}

}  // namespace headfield
