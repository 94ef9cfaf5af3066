#include "forward/lead_field.hpp"

#include "core/parallel.hpp"
#include "core/progress.hpp"

namespace headfield::forward {

Eigen::MatrixXd gains(const ForwardModel& model, const Points& positions) {
    std::vector<std::string> outside;
    for (std::size_t s = 0; s < positions.size(); ++s) {
        if (!model.anatomy().inside_skull(positions[s])) {
            outside.push_back(fmt::format("{} at {}", s + 1, describe(positions[s])));
        }
    }
    if (!outside.empty()) {
        refuse("{} of {} sources lie outside the brain: {}. Check their frame and unit.", outside.size(),
               positions.size(), listed(outside, 3));
    }
    warn_of_sources_near_contacts(model, positions);

    Eigen::MatrixXd all{std::ssize(model.channels()), 3 * std::ssize(positions)};
    Progress progress{"gains", positions.size()};
    parallel_chunks(std::ssize(positions), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        for (auto s = begin; s < end; ++s) {
            all.middleCols<3>(3 * s) = model.gain(positions[s]);
            if (!all.middleCols<3>(3 * s).allFinite()) {
                fail("the gain of source {} at {} is not finite.", s + 1, describe(positions[s]));
            }
        }
        progress.advance(end - begin);
    });
    return all;
}

}  // namespace headfield::forward
