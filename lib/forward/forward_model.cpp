#include "forward/forward_model.hpp"

#include "core/run_record.hpp"
#include "sensors/reference.hpp"

namespace headfield::forward {

Gain ForwardModel::gain(const Vec3& position) const {
    Gain gain = unreferenced_gain(position);
    apply_reference(channels(), gain);
    return gain;
}

void warn_of_sources_near_contacts(const ForwardModel& model, const Points& positions) {
    std::vector<std::string> close;
    for (std::size_t s = 0; s < positions.size(); ++s) {
        if (model.is_near_contact(positions[s]))
            close.push_back(fmt::format("{} at {}", s + 1, describe(positions[s])));
    }
    if (close.empty()) return;
    warn(
        "{} of {} sources lie too near a contact (two elements of a mesh, or 1 mm) for their gains to be accurate: {}. "
        "A finer mesh narrows this zone.",
        close.size(), positions.size(), listed(close, 3));
}

}  // namespace headfield::forward
