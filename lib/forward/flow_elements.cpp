#include "forward/flow_elements.hpp"

#include <numeric>

#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "forward/method.hpp"
#include "solve/block_solver.hpp"

namespace headfield::forward {
namespace {

std::unique_ptr<FlowElements> elements_of(const System& system, const std::string& wanted) {
    const Method& method = find_method(system.method);
    if (!method.solves_in_volume()) {
        std::vector<std::string> others;
        for (const Method& other : methods()) {
            if (other.solves_in_volume()) others.push_back(other.name);
        }
        refuse("the method {} has no unknowns in the volume. Use one of: {}.", method.name, listed(others));
    }
    const auto source_model = choose_source_model(method, wanted);
    if (find_source_model(source_model).subtracts) {
        refuse("the source model {} leaves the dipole's own field out of the elements. Use another, such as {}.",
               source_model, method.source_models.front());
    }
    return method.make_flow(system, source_model);
}

FlowElements::Shares load_of(const FlowElements& elements, const Drive& drive) {
    FlowElements::Shares load;
    for (const auto& [position, moment] : drive.dipoles) {
        const auto [nodes, weights] = elements.dipole(position);
        for (Eigen::Index k = 0; k < weights.cols(); ++k) load.emplace_back(nodes[k], weights.col(k).dot(moment));
    }
    for (const auto& [sensor, current] : drive.currents) {
        for (const auto& [unknown, share] : elements.electrode(sensor)) load.emplace_back(unknown, current * share);
    }
    return load;
}

}  // namespace

std::vector<float> FlowElements::solve_once(const solve::SparseMatrix& matrix,
                                            std::optional<solve::Coarsening> first_level, const Shares& load) {
    std::vector<float> solution(matrix.rows());
    solve::BlockSolver{matrix, std::move(first_level)}.solve(
        1,
        [&](int, solve::Block& loads) {
            for (const auto& [unknown, current] : load) loads[unknown][0] += current;
        },
        [&](int, const solve::Block& found) {
            for (Index k = 0; k < matrix.rows(); ++k) solution[k] = found[k][0];
        },
        {tolerance});
    return solution;
}

Flow solve_flow(System system, const std::string& source_model, const Drive& drive) {
    const auto elements = elements_of(system, source_model);
    const auto load = load_of(*elements, drive);
    const Progress progress{"solving"};
    const auto solution = elements->solve(load);

    const Index count = system.head.mesh->cell_count();
    std::vector<double> potentials(count);
    Points densities(count);
    parallel_for(count, 8192, [&](std::ptrdiff_t cell) {
        const auto sample = elements->at(static_cast<Index>(cell), solution);
        potentials[cell] = sample.potential;
        densities[cell] = sample.current_density;
    });
    std::vector<char> is_outer(count);
    for (const Face& face : elements->anatomy().interfaces()) {
        if (face.outside == no_cell) is_outer[face.inside] = 1;
    }
    const double mean = std::inner_product(is_outer.begin(), is_outer.end(), potentials.begin(), 0.0) /
                        static_cast<double>(std::ranges::count(is_outer, 1));
    for (double& potential : potentials) potential -= mean;
    return {std::move(system.head), std::move(potentials), std::move(densities)};
}

}  // namespace headfield::forward
