#include "forward/cost.hpp"

#include <algorithm>
#include <cmath>

#include "solve/lanes.hpp"

namespace headfield::forward {
namespace {

constexpr double program_bytes = 30e6;

/// What a method makes of a mesh.
struct Shape {
    double unknowns = 0;
    double entries = 0;     ///< of the sparse matrix that goes to the multigrid
    double kept = 0;        ///< of the unknowns, inside the skull
    double more_bytes = 0;  ///< that the threads of a solve share
    double thread_bytes = 0;
    double channel_seconds = 0;  ///< of one core
    int batch = solve::lane_count;
};

Shape shape_of(const SystemSize& size) {
    const auto sparse = [](double unknowns, double per_row, double nanoseconds) {
        return Shape{unknowns, per_row * unknowns, 0.7 * unknowns, 0, 330 * unknowns, 1e-9 * nanoseconds * unknowns};
    };
    const double per_node = size.corners == 4 ? 15 : 27;
    if (size.method == "sphere") return {};
    if (size.method == "expansion") return {0, 0, 1500, 450e6, 150e6, 2, 1};
    if (size.method == "bem") {
        // Nearly every node of its mesh is a vertex of the surfaces.
        const double vertices = 0.85 * size.nodes;
        return {0, 0, vertices, 9 * vertices * vertices, 0, 0.01, 1};
    }
    if (size.method == "dg") {
        const double unknowns = size.cells * size.corners;
        return {unknowns,
                per_node * size.nodes,
                0.7 * unknowns,
                12 * unknowns + (size.corners == 4 ? 420 : 30) * size.cells,
                140 * unknowns + 200 * size.nodes,
                600e-9 * unknowns,
                solve::narrow_lane_count};
    }
    if (size.method == "mixed") return sparse(3.05 * size.cells, 11, 300);
    if (size.method == "fvm") return sparse(size.nodes, 7, 300);
    if (size.method == "implicit") return sparse(1.15 * size.nodes, 25, 500);
    return size.order == 2 ? sparse(2 * size.nodes + size.cells, 28, 400) : sparse(size.nodes, per_node, 400);
}

double mesh_bytes(const SystemSize& size) {
    return program_bytes + (8 * size.corners + 2) * size.cells + 32 * size.nodes;
}

double dense_seconds(const SystemSize& size) {
    return size.method == "bem" ? std::pow(size.nodes, 3) / 4e10 : 0;
}

}  // namespace

Cost assembly_cost(const SystemSize& size) {
    const Shape shape = shape_of(size);
    const bool is_dg = size.method == "dg";
    const double entries = size.method == "fvm" ? 27 * size.nodes : is_dg ? 0 : shape.entries;
    return {mesh_bytes(size) + 16 * entries + (is_dg ? shape.more_bytes : 0), 1 + 5e-6 * (size.cells + shape.unknowns),
            mesh_bytes(size) / 2 + (is_dg ? 0 : 12 * shape.entries)};
}

Cost transfer_cost(const SystemSize& size, double channels, int threads) {
    const Shape shape = shape_of(size);
    const double batches = std::max(1.0, std::ceil(channels / shape.batch));
    const double busy = std::min<double>(threads, batches);
    return {mesh_bytes(size) + 20 * shape.entries + shape.more_bytes + busy * shape.thread_bytes,
            1 + 3e-7 * shape.entries + dense_seconds(size) / threads +
                std::ceil(batches / busy) * shape.batch * shape.channel_seconds,
            4 * channels * shape.kept};
}

Cost lead_field_cost(const SystemSize& size, double channels, double sources) {
    const double gains = 24 * channels * sources;
    const double kept = shape_of(size).kept;
    return {mesh_bytes(size) + gains + 8 * std::min<double>(channels, solve::lane_count) * kept,
            1 + 2e-6 * size.cells + 2e-8 * channels * kept * (1 + sources / 24576) + 1e-4 * sources, gains};
}

Cost fit_cost(const SystemSize& size, double channels, double sources) {
    const Cost gains = lead_field_cost(size, channels, sources);
    return {gains.bytes + gains.output_bytes + 4 * channels * shape_of(size).kept, 30 + gains.seconds, 0};
}

Cost calibration_cost(const SystemSize& size, double channels, double sources, int threads) {
    constexpr double solves = 8;
    const Cost one = transfer_cost(size, channels, threads);
    const Cost gains = lead_field_cost(size, channels, sources);
    return {2 * one.bytes + solves * (one.output_bytes + gains.output_bytes), solves * (one.seconds + gains.seconds),
            assembly_cost(size).output_bytes};
}

}  // namespace headfield::forward
