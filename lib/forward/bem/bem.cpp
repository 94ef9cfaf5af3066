#include "forward/bem/bem.hpp"

#include <cmath>

#include "forward/bem/transfer_job.hpp"
#include "forward/boundary/model.hpp"
#include "forward/finer_systems.hpp"
#include "forward/interpolated_family.hpp"

namespace headfield::forward {
namespace bem {
namespace {

boundary::SourceTerms potentials_at_vertices(const HeadModel& /*head*/, const boundary::Shells& shells) {
    const auto at = [&vertices = shells.surfaces().vertices](const Vec3& position) {
        Eigen::MatrixX3d free{std::ssize(vertices), 3};
        for (Eigen::Index v = 0; v < free.rows(); ++v) free.row(v) = boundary::free_potentials(position, vertices[v]);
        return free;
    };
    return {.count = shells.size(), .at = at, .least_depth = 0.5};
}

System assemble(HeadModel head, int order) {
    return boundary::shell_system("bem", std::move(head), order);
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& /*source_model*/) {
    return boundary::make_shell_model(std::move(system.head), std::move(transfer), potentials_at_vertices);
}

}  // namespace
}  // namespace bem

Method bem_method() {
    const auto footprint = [](const SystemSize& size) {
        constexpr double bytes_per_entry = 9;
        constexpr double cubed_nodes_per_second = 4e10;
        const double vertices = boundary::vertices_per_node * size.nodes;
        return Footprint{.kept = vertices,
                         .shared_bytes = bytes_per_entry * vertices * vertices,
                         .dense_seconds = std::pow(size.nodes, 3) / cubed_nodes_per_second,
                         .channel_seconds = 0.01};
    };
    return {.name = "bem",
            .source_models = {"exact"},
            .assemble = bem::assemble,
            .prepare_transfer = bem::prepare_transfer,
            .make_model = bem::make_model,
            .make_family = make_interpolated_family,
            .finer_system = elements_between_surfaces,
            .geometry = Geometry::shells,
            .footprint = footprint};
}

}  // namespace headfield::forward
