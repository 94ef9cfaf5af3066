#include "forward/cost.hpp"

#include <algorithm>
#include <cmath>

#include "forward/correction/fine_job.hpp"
#include "forward/fem/column_cache.hpp"
#include "forward/method.hpp"
#include "solve/lanes.hpp"

namespace headfield::forward {
namespace {

constexpr double start_seconds = 1;
constexpr double transfer_value_bytes = sizeof(float);

Footprint footprint_of(const SystemSize& size) {
    const auto estimate = find_method(size.method).footprint;
    return estimate != nullptr ? estimate(size) : Footprint{};
}

/// With the program itself, and each node's list of cells.
double mesh_bytes(const SystemSize& size) {
    constexpr double program_bytes = 30e6;
    constexpr double corner_bytes = 2 * sizeof(Index);
    constexpr double node_bytes = sizeof(Vec3) + sizeof(std::int64_t);
    return program_bytes + (corner_bytes * size.corners + sizeof(Label)) * size.cells + node_bytes * size.nodes;
}

/// What the correction adds to a system of linear tetrahedra.
struct FineSpace {
    double unknowns = 0;
    double patterns = 0;
};

/// Few channels may well be of one kind, and many are taken to be of two.
FineSpace fine_space(const SystemSize& size, double channels) {
    constexpr double most_of_one_kind = 256;
    if (size.patterns == 0 || size.corners != 4) return {};
    const double edges = size.nodes + size.cells;  // by Euler's formula
    return {size.nodes + edges, std::min(channels, size.patterns * (channels > most_of_one_kind ? 2 : 1.5))};
}

Cost operator+(const Cost& a, const Cost& b) {
    return {a.bytes + b.bytes, a.seconds + b.seconds, a.output_bytes + b.output_bytes};
}

Cost fine_solve_cost(const FineSpace& fine, int threads) {
    constexpr double matrix_bytes_per_unknown = 320;
    constexpr double vector_bytes_per_unknown = 300;
    constexpr double set_up_seconds_per_unknown = 2e-6;
    constexpr double batch_seconds_per_unknown = 2.5e-6;
    const double batches = std::max(1.0, std::ceil(fine.patterns / solve::lane_count));
    const double busy = std::min<double>(fine_threads(threads), batches);
    return {(matrix_bytes_per_unknown + busy * vector_bytes_per_unknown) * fine.unknowns,
            (set_up_seconds_per_unknown + std::ceil(batches / busy) * batch_seconds_per_unknown) * fine.unknowns,
            transfer_value_bytes * fine.patterns * share_in_skull * fine.unknowns};
}

}  // namespace

double neighbours_of_node(const SystemSize& size) {
    constexpr double among_tetrahedra = 15;
    constexpr double among_hexahedra = 27;
    return size.corners == 4 ? among_tetrahedra : among_hexahedra;
}

Footprint sparse_footprint(double unknowns, double entries_per_row, double seconds_per_unknown) {
    constexpr double stored_bytes_per_entry = sizeof(double) + sizeof(Index);
    constexpr double vector_bytes_per_unknown = 330;  // a batch's vectors, on all levels
    const double entries = entries_per_row * unknowns;
    return {.unknowns = unknowns,
            .entries = entries,
            .kept = share_in_skull * unknowns,
            .assembly_bytes = assembly_bytes_per_entry * entries,
            .stored_bytes = stored_bytes_per_entry * entries,
            .thread_bytes = vector_bytes_per_unknown * unknowns,
            .channel_seconds = seconds_per_unknown * unknowns,
            .batch = solve::lane_count};
}

Cost assembly_cost(const SystemSize& size) {
    constexpr double seconds_per_cell_or_unknown = 5e-6;
    constexpr double stored_share_of_mesh = 0.5;
    const Footprint method = footprint_of(size);
    return {mesh_bytes(size) + method.assembly_bytes,
            start_seconds + seconds_per_cell_or_unknown * (size.cells + method.unknowns),
            stored_share_of_mesh * mesh_bytes(size) + method.stored_bytes};
}

Cost transfer_cost(const SystemSize& size, double channels, int threads) {
    constexpr double multigrid_bytes_per_entry = 20;
    constexpr double set_up_seconds_per_entry = 3e-7;
    const Footprint method = footprint_of(size);
    const double batches = std::max(1.0, std::ceil(channels / method.batch));
    const double busy = std::min<double>(threads, batches);
    return fine_solve_cost(fine_space(size, channels), threads) +
           Cost{mesh_bytes(size) + multigrid_bytes_per_entry * method.entries + method.shared_bytes +
                    busy * method.thread_bytes,
                start_seconds + set_up_seconds_per_entry * method.entries + method.dense_seconds / threads +
                    std::ceil(batches / busy) * method.batch * method.channel_seconds,
                transfer_value_bytes * channels * method.kept};
}

Cost lead_field_cost(const SystemSize& size, double channels, double sources) {
    constexpr double search_seconds_per_cell = 2e-6;
    constexpr double seconds_per_transfer_value = 2e-8;
    constexpr double sources_per_pass = 24576;  // over the transfer matrix
    constexpr double load_seconds_per_source = 1e-4;
    const double gain_bytes = sizeof(Vec3) * channels * sources;
    const double kept = footprint_of(size).kept;
    const double rows_in_memory = 2 * std::min<double>(channels, solve::lane_count);
    constexpr double space_bytes_per_unknown = 160;
    constexpr double space_seconds_per_unknown = 1e-6;
    const double fine = fine_space(size, channels).unknowns;
    return Cost{space_bytes_per_unknown * fine, space_seconds_per_unknown * fine, 0} +
           Cost{mesh_bytes(size) + gain_bytes + transfer_value_bytes * rows_in_memory * kept,
                start_seconds + search_seconds_per_cell * size.cells +
                    seconds_per_transfer_value * channels * kept * (1 + sources / sources_per_pass) +
                    load_seconds_per_source * sources,
                gain_bytes};
}

Cost fit_cost(const SystemSize& size, double channels, double sources) {
    constexpr double search_seconds = 30;
    const Cost gains = lead_field_cost(size, channels, sources);
    return {gains.bytes + gains.output_bytes +
                std::min(transfer_value_bytes * channels * footprint_of(size).kept, column_cache_bytes),
            search_seconds + gains.seconds, 0};
}

Cost calibration_cost(const SystemSize& size, double channels, double sources, int threads) {
    constexpr double solves = 8;
    constexpr double systems_in_memory = 2;
    SystemSize coarse = size;
    coarse.patterns = 0;
    const Cost one = transfer_cost(coarse, channels, threads);
    const Cost gains = lead_field_cost(coarse, channels, sources);
    const Cost fine = fine_solve_cost(fine_space(size, channels), threads);
    return Cost{fine.bytes + fine.output_bytes, fine.seconds, 0} +
           Cost{systems_in_memory * one.bytes + solves * (one.output_bytes + gains.output_bytes),
                solves * (one.seconds + gains.seconds), assembly_cost(size).output_bytes};
}

}  // namespace headfield::forward
