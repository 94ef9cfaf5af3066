#include "forward/lead_field.hpp"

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
    warn_of_unreliable_sources(model, positions);

    Eigen::MatrixXd all = model.gains(positions);
    for (Eigen::Index s = 0; s < std::ssize(positions); ++s) {
        if (!all.middleCols<3>(3 * s).allFinite())
            fail("the gain of source {} at {} is not finite.", s + 1, describe(positions[s]));
    }
    return all;
}

}  // namespace headfield::forward
