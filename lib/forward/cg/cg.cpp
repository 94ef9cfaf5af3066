#include "forward/cg/cg.hpp"

#include <algorithm>

#include "core/progress.hpp"
#include "forward/cg/assembly.hpp"
#include "forward/cg/dipole_loads.hpp"
#include "forward/cg/nodal_flow.hpp"
#include "forward/cg/reduced_family.hpp"
#include "forward/cg/transfer_job.hpp"
#include "forward/sparse/job.hpp"
#include "forward/sparse/model.hpp"
#include "mesh/bulges.hpp"
#include "mesh/equal_voxels.hpp"
#include "mesh/subdivision.hpp"

namespace headfield::forward {
namespace cg {
namespace {

System discretise(HeadModel head, int order, const std::string& method = "cg") {
    const Progress progress{"assembling"};
    auto matrix = matrix_by(method, head, Space{head, order});
    require_one_piece(matrix);
    return {method, std::move(head), std::move(matrix), order};
}

System assemble(HeadModel head, int order) {
    head.bulges = order == 2 && head.mesh ? limit_bulges(*head.mesh, head.bulges) : Bulges{};
    return discretise(std::move(head), order);
}

System assemble_volumes(HeadModel head, int order) {
    require_first_order("fvm", order);
    voxel_edges(head, "fvm");
    return discretise(std::move(head), 1, "fvm");
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& source_model) {
    const auto make_dipoles = [&, order = system.order](const HeadModel& head, const Transfer& own) {
        auto dipoles = std::make_unique<DipoleLoads>(head, order, source_model, own.sensors.sensors);
        if (source_model == "subtraction" && std::ssize(own.unknowns) != dipoles->unknown_count()) {
            refuse(
                "keeps only the nodes in the skull, and subtraction needs all. Make it with --keep all, or use "
                "local-subtraction.");
        }
        return dipoles;
    };
    return make_sparse_model(std::move(system.head), std::move(transfer), make_dipoles);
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
    if (system.order == 1) return {discretise(head, 2), "quadratic elements"};
    if (nodes <= most_nodes_to_halve_all)
        return {discretise(halve_edges(head, [](const Vec3&, const Vec3&) { return true; }), 2), "cells cut in eight"};
    const auto is_near = [&](const Vec3& a, const Vec3& b) {
        const Vec3 middle = (a + b) / 2;
        const double reach = 4 * (a - b).squaredNorm();
        return std::ranges::any_of(focus, [&](const Vec3& point) { return (point - middle).squaredNorm() < reach; });
    };
    return {discretise(halve_edges(head, is_near), 2), "cells cut in eight near the sources and electrodes"};
}

}  // namespace
}  // namespace cg

Method cg_method() {
    return {"cg",           cg::source_model_names(), cg::assemble,     cg::prepare_transfer,
            cg::make_model, cg::make_reduced_family,  cg::finer_system, make_flow_elements<cg::NodalFlow>};
}

Method fvm_method() {
    Method method = cg_method();
    method.name = "fvm";
    method.assemble = cg::assemble_volumes;
    // Their loads rest on Galerkin's integrals.
    std::erase_if(method.source_models, [](const std::string& name) { return name.ends_with("subtraction"); });
    return method;
}

}  // namespace headfield::forward
