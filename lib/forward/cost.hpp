#pragma once

#include <string>

// Estimates from the sizes alone. Their constants are fitted to `scripts/bench methods`, which sets them beside what
// is measured.
namespace headfield::forward {

struct SystemSize {
    std::string method;
    int order = 1;
    double nodes = 0;
    double cells = 0;
    int corners = 0;
    int patterns = 0;  ///< as System has them
};

/// What a method makes of a mesh. Each Method gives its own.
struct Footprint {
    double unknowns = 0;
    double entries = 0;          ///< of the sparse matrix that goes to the multigrid
    double kept = 0;             ///< of the unknowns, inside the skull
    double assembly_bytes = 0;   ///< beside the mesh, while assembling
    double stored_bytes = 0;     ///< beside the mesh, in the system's file
    double shared_bytes = 0;     ///< beside the sparse matrix, for all threads of a solve
    double thread_bytes = 0;     ///< for each of them
    double dense_seconds = 0;    ///< of one core, to factorise a dense matrix
    double channel_seconds = 0;  ///< of one core
    int batch = 1;               ///< channels that a thread solves together
};

/// The share of a head's unknowns that lie inside the skull.
inline constexpr double share_in_skull = 0.7;

/// A sparse matrix's entry while the matrix is assembled.
inline constexpr double assembly_bytes_per_entry = 16;

/// The nodes that share a cell with a node, itself included.
double neighbours_of_node(const SystemSize& size);

/// Of a method that stores a sparse matrix, and solves it by multigrid.
Footprint sparse_footprint(double unknowns, double entries_per_row, double seconds_per_unknown);

struct Cost {
    double bytes;
    double seconds;  ///< on cores like those of docs/speed.md
    double output_bytes;
};

Cost assembly_cost(const SystemSize& size);
Cost transfer_cost(const SystemSize& size, double channels, int threads);
Cost lead_field_cost(const SystemSize& size, double channels, double sources);
Cost fit_cost(const SystemSize& size, double channels, double sources);

/// For one tissue over its default range.
Cost calibration_cost(const SystemSize& size, double channels, double sources, int threads);

}  // namespace headfield::forward
