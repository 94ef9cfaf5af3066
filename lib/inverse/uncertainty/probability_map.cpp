#include "inverse/uncertainty/probability_map.hpp"

#include <algorithm>
#include <map>

namespace headfield::inverse {

std::optional<SourceMap> probability_map(const DipoleFit& fit) {
    if (!fit.uncertainty || fit.uncertainty->probabilities.empty()) return std::nullopt;
    const Uncertainty& uncertainty = *fit.uncertainty;
    SourceMap map{"probability", "1", {{}, {}, uncertainty.spacing, fit.geometry_id, fit.transforms},
                  fit.sensors,   {},  {}};
    std::map<std::array<double, 3>, Eigen::Index> numbers;
    const auto number_of = [&](const Vec3& x) {
        const auto [entry, is_new] = numbers.try_emplace({x[0], x[1], x[2]}, std::ssize(numbers));
        if (is_new) map.sources.positions.push_back(x);
        return entry->second;
    };
    for (const auto& one : uncertainty.probabilities) std::ranges::for_each(one.positions, number_of);

    const bool has_one_frame = !fit.trials.empty() || fit.motion != Motion::moving;
    const auto best = best_samples(fit);
    map.windows = has_one_frame
                      ? Eigen::MatrixX2d{Eigen::RowVector2d{std::ranges::min(fit.times), std::ranges::max(fit.times)}}
                      : Eigen::MatrixX2d{Eigen::VectorXd::Map(fit.times.data(), std::ssize(fit.times)).replicate(1, 2)};
    map.values.setZero(std::ssize(numbers), map.windows.rows());
    for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
        const auto& grey = uncertainty.dipoles[d].grey;
        const Index sample = fit.dipoles[d].sample;
        if (!grey || (has_one_frame && !std::ranges::binary_search(best, sample))) continue;
        const auto& [positions, values] = uncertainty.probabilities[grey->probability];
        for (std::size_t k = 0; k < values.size(); ++k) {
            map.values(number_of(positions[k]), has_one_frame ? 0 : sample) +=
                values[k] / static_cast<double>(best.size());
        }
    }
    return map;
}

}  // namespace headfield::inverse
