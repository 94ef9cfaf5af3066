#include "forward/forward_model.hpp"

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "sensors/reference.hpp"

namespace headfield::forward {

Gain ForwardModel::gain(const Vec3& position) const {
    Gain gain = unreferenced_gain(position);
    apply_reference(channels(), gain);
    return gain;
}

Eigen::MatrixXd ForwardModel::gains(const Points& positions) const {
    Eigen::MatrixXd all = unreferenced_gains(positions);
    parallel_for(std::ssize(positions), 256,
                 [&](std::ptrdiff_t s) { apply_reference(channels(), all.middleCols(3 * s, 3)); });
    return all;
}

Eigen::MatrixXd ForwardModel::unreferenced_gains(const Points& positions) const {
    Eigen::MatrixXd all{std::ssize(channels()), 3 * std::ssize(positions)};
    Progress progress{"gains", positions.size()};
    parallel_chunks(std::ssize(positions), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        for (auto s = begin; s < end; ++s) all.middleCols<3>(3 * s) = unreferenced_gain(positions[s]);
        progress.advance(end - begin);
    });
    return all;
}

void warn_of_unreliable_sources(const ForwardModel& model, const Points& positions) {
    for (const auto& [is_near, what] :
         {std::pair{&ForwardModel::is_near_contact, "a contact (two elements of a mesh, or 1 mm)"},
          {&ForwardModel::is_near_surface, "a surface (for the size of its triangles)"}}) {
        std::vector<std::string> close;
        for (std::size_t s = 0; s < positions.size(); ++s) {
            if ((model.*is_near)(positions[s])) close.push_back(fmt::format("{} at {}", s + 1, describe(positions[s])));
        }
        if (close.empty()) continue;
        warn("{} of {} sources lie too near {} for their gains to be accurate: {}. A finer mesh narrows this zone.",
             close.size(), positions.size(), what, listed(close, 3));
    }
}

}  // namespace headfield::forward
