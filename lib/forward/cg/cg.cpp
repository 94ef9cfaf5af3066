#include "forward/cg/cg.hpp"

#include <algorithm>

#include "core/progress.hpp"
#include "forward/cg/assembly.hpp"
#include "forward/cg/dipole_loads.hpp"
#include "forward/cg/model.hpp"
#include "forward/cg/reduced_family.hpp"
#include "forward/cg/transfer_job.hpp"
#include "mesh/bulges.hpp"
#include "mesh/subdivision.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward {
namespace cg {
namespace {

System discretise(HeadModel head, int order) {
    const Progress progress{"assembling"};
    auto matrix = stiffness_matrix(head, Space{head, order});
    if (const auto pieces = solve::count_components(matrix); pieces > 1) {
        refuse("the mesh falls into {} pieces, between which no current can flow. Mesh the head again.", pieces);
    }
    return {"cg", std::move(head), std::move(matrix), order};
}

System assemble(HeadModel head, int order) {
    head.bulges = order == 2 && head.mesh ? limit_bulges(*head.mesh, head.bulges) : Bulges{};
    return discretise(std::move(head), order);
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
    if (head.mesh->shape == CellShape::hexahedron) return {discretise(halve_hexahedra(head), 1), "cells cut in eight"};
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
    return {"cg",           cg::source_model_names(), cg::assemble,    cg::prepare_transfer,
            cg::make_model, cg::make_reduced_family,  cg::finer_system};
}

}  // namespace headfield::forward
