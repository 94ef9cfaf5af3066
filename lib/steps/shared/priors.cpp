#include "steps/shared/priors.hpp"

#include <algorithm>

#include "store/calibration.hpp"

namespace headfield::steps {

inverse::Priors priors_of(inverse::PriorChoice choice, const HeadModel& head, const SensorSet& sensors,
                          const std::optional<Mat3>& calibrated) {
    if (head.is_from_t1) choice.surrogates.push_back(inverse::Surrogate::t1);
    if (sensors.is_standard) choice.surrogates.push_back(inverse::Surrogate::cap);
    std::vector<std::string> names;
    for (const auto one : choice.surrogates) {
        if (std::ranges::count(names, name_of(one)) == 0) names.push_back(name_of(one));
    }
    auto priors = inverse::priors_for(choice, calibrated);
    note("the priors are {}{}{}", describe(priors), names.empty() ? "" : "; widened for: " + listed(names),
         calibrated ? "; after calibration" : "");
    return priors;
}

std::optional<Mat3> read_calibrated(const std::string& path, const HeadModel& head) {
    const auto calibration = store::read_calibration(path);
    if (calibration.geometry_id != geometry_id(head))
        refuse_file(path, "was made for another head. Calibrate this one, or leave the file out.");
    for (const auto& estimate : calibration.estimates) {
        const auto own = std::ranges::find(head.tissues, estimate.name, &Tissue::name);
        if (own != head.tissues.end() && std::abs(own->conductivity / estimate.conductivity - 1) < 0.01) continue;
        refuse_file(path, "has {:.3g} S/m for {}, and the system has not. Use the one from calibrate --system.",
                    estimate.conductivity, estimate.name);
    }
    if (!calibration.covariance)
        warn("{} does not say how sure it is, so the priors stay as wide as without it. Calibrate again.", path);
    return calibration.covariance;
}

}  // namespace headfield::steps
