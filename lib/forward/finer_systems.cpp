#include "forward/finer_systems.hpp"

#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "forward/cg/cg.hpp"
#include "mesh/elements/subdivision.hpp"

namespace headfield::forward {
namespace {

FinerSystem finer_than_cg(const HeadModel& head, int order, const Points& focus) {
    const Method cg = cg_method();
    return cg.finer_system({cg.name, head, {}, order}, focus);
}

}  // namespace

FinerSystem elements_between_surfaces(const System& system, const Points& focus) {
    FinerSystem finer = finer_than_cg(system.head, 2, focus);
    finer.description = "quadratic elements between the surfaces";
    return finer;
}

FinerSystem finer_cells(const System& system, const Points& focus) {
    if (system.head.mesh->shape == CellShape::tetrahedron) return finer_than_cg(system.head, 1, focus);
    require_memory_to_halve(system);
    return {assemble_like(system, halve_hexahedra(system.head)), "cells cut in eight"};
}

void require_memory_to_halve(const System& system) {
    constexpr double channels = 32;
    const VolumeMesh& mesh = *system.head.mesh;
    const SystemSize size{system.method, 1, 8.0 * mesh.node_count(), 8.0 * mesh.cell_count(), mesh.corners()};
    const Cost solving = transfer_cost(size, channels, thread_limit());
    require_memory(assembly_cost(size).bytes + solving.bytes + solving.output_bytes,
                   "check a coarser mesh, whose error is larger");
}

}  // namespace headfield::forward
