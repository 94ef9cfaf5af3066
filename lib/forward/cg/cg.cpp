#include "forward/cg/cg.hpp"

#include <algorithm>
#include <limits>

#include "core/progress.hpp"
#include "forward/cg/nodal_flow.hpp"
#include "forward/cg/reduced_family.hpp"
#include "forward/cg/transfer_job.hpp"
#include "forward/fem/assembly.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/job.hpp"

#include "forward/correction/corrected_model.hpp"
#include "mesh/elements/bulges.hpp"
#include "mesh/elements/equal_voxels.hpp"
#include "mesh/elements/subdivision.hpp"

namespace headfield::forward {
namespace cg {
namespace {

System discretise(HeadModel head, int order, const std::string& method) {
    const Progress progress{"assembling"};
    auto matrix = find_method(method).nodal_matrix(head, fem::Space{head, order});
    require_one_piece(matrix);
    return {method, std::move(head), std::move(matrix), order};
}

System assemble(HeadModel head, int order) {
    head.bulges = order == 2 && head.mesh ? limit_bulges(*head.mesh, head.bulges) : Bulges{};
    return discretise(std::move(head), order, "cg");
}

System assemble_corrected(HeadModel head, int patterns) {
    if (head.mesh && head.mesh->shape != CellShape::tetrahedron)
        refuse(Problem::correction_needs_tetrahedra, "the correction needs tetrahedra, and this mesh has hexahedra.");
    if (head.mesh) head.bulges = limit_bulges(*head.mesh, head.bulges);
    System system = discretise(std::move(head), 1, "cg");
    system.patterns = patterns;
    return system;
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& source_model) {
    warn_of_unused_correction(system, source_model);
    const auto make = is_corrected_with(system, source_model) ? make_corrected_model : fem::make_nodal_model;
    return make(std::move(system), std::move(transfer), source_model);
}

System assemble_volumes(HeadModel head, int order) {
    require_first_order("fvm", order);
    voxel_edges(head, "fvm");
    return discretise(std::move(head), 1, "fvm");
}

constexpr double seconds_per_unknown = 400e-9;

Footprint footprint(const SystemSize& size) {
    if (size.order == 1) return sparse_footprint(size.nodes, neighbours_of_node(size), seconds_per_unknown);
    constexpr double entries_per_quadratic_row = 28;
    const double edges = size.nodes + size.cells;  // by Euler's formula
    return sparse_footprint(size.nodes + edges, entries_per_quadratic_row, seconds_per_unknown);
}

Footprint footprint_of_volumes(const SystemSize& size) {
    constexpr double entries_per_row = 7;
    constexpr double seconds_per_node = 300e-9;
    constexpr double entries_before_zeros_go = 27;
    Footprint found = sparse_footprint(size.nodes, entries_per_row, seconds_per_node);
    found.assembly_bytes = assembly_bytes_per_entry * entries_before_zeros_go * size.nodes;
    return found;
}

/// Each choice has about eight times the unknowns where it refines.
FinerSystem finer_system(const System& system, const Points& focus) {
    constexpr Index most_nodes = 2'000'000;
    constexpr Index most_nodes_to_halve_all = 100'000;
    const HeadModel& head = system.head;
    const Index nodes = head.mesh->node_count();
    if (nodes > most_nodes) {
        refuse("a mesh of {} nodes is too large to check; the limit is {}. Check a coarser one, whose error is larger.",
               nodes, most_nodes);
    }
    if (head.mesh->shape == CellShape::hexahedron)
        return {discretise(halve_hexahedra(head), 1, system.method), "cells cut in eight"};
    if (system.order == 1 && system.patterns == 0) return {discretise(head, 2, system.method), "quadratic elements"};
    const bool halves_all = nodes <= most_nodes_to_halve_all;
    HeadModel halved =
        halves_all ? halve_edges(head, [](const Vec3&, const Vec3&) { return true; }) : halve_near(head, focus);
    const std::string description =
        halves_all ? "cells cut in eight" : "cells cut in eight near the sources and electrodes";
    if (system.patterns == 0) return {discretise(std::move(halved), 2, system.method), description};
    // With a pattern for each channel the gains are those of quadratic elements, in a third of the memory.
    System finer = discretise(std::move(halved), 1, system.method);
    finer.patterns = std::numeric_limits<int>::max();
    return {std::move(finer), "quadratic elements on " + description};
}

}  // namespace
}  // namespace cg

Method cg_method() {
    return {
        .name = "cg",
        .source_models = {"harmonic", "venant", "partial-integration", "whitney", "subtraction", "local-subtraction"},
        .assemble = cg::assemble,
        .prepare_transfer = cg::prepare_transfer,
        .make_model = cg::make_model,
        .make_family = cg::make_reduced_family,
        .finer_system = cg::finer_system,
        .make_flow = make_flow_elements<cg::NodalFlow>,
        .geometry = Geometry::cells,
        .highest_order = 2,
        .has_discs = true,
        .has_impedances = true,
        .footprint = cg::footprint,
        .nodal_matrix = fem::stiffness_matrix,
        .assemble_corrected = cg::assemble_corrected};
}

Method fvm_method() {
    Method method = cg_method();
    method.name = "fvm";
    method.assemble = cg::assemble_volumes;
    method.geometry = Geometry::voxels;
    method.highest_order = 1;
    method.assemble_corrected = nullptr;
    method.footprint = cg::footprint_of_volumes;
    method.nodal_matrix = fem::finite_volume_matrix;
    // Their loads rest on Galerkin's integrals.
    std::erase_if(method.source_models, [](const std::string& name) { return find_source_model(name).subtracts; });
    return method;
}

}  // namespace headfield::forward
