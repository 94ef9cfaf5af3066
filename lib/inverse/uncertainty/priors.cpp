#include "inverse/uncertainty/priors.hpp"

#include <algorithm>
#include <cmath>

#include "core/linear_algebra.hpp"

namespace headfield::inverse {

Mat3 Priors::conductivity_root() const {
    const auto [values, vectors] = symmetric_eigen3(correlation);
    return Vec3{skull, scalp, grey}.asDiagonal() * vectors * values.cwiseMax(0).cwiseSqrt().asDiagonal() *
           vectors.transpose();
}

double Priors::roughness() const {
    // A shift by d changes a topography by about d over the source's distance from the sensors.
    constexpr double usual_distance = 60 * units::mm;
    return anatomy / usual_distance;
}

Priors priors_for(const PriorChoice& choice, const std::optional<Mat3>& calibrated) {
    using units::degree;
    using units::mm;
    const auto has = [&](Surrogate one) { return std::ranges::count(choice.surrogates, one) > 0; };
    Priors priors;
    if (has(Surrogate::cap)) {
        priors.shift = 3 * mm;
        priors.turn = 4 * degree;
        priors.electrode = 6 * mm;
    }
    // A wrong thickness of the skull acts as a wrong conductivity.
    if (has(Surrogate::t1)) {
        priors.anatomy = 1.8 * mm;
        priors.skull = 0.5;
    }
    if (has(Surrogate::template_head)) {
        priors.anatomy = 5 * mm;
        priors.skull = 0.55;
    }
    for (int t = 0; t < 3; ++t) {
        if (!calibrated || !((*calibrated)(t, t) > 0) || choice.given.contains(prior_rows.at(t).name)) continue;
        priors.*prior_rows.at(t).value = std::sqrt((*calibrated)(t, t));
        for (int other = 0; other < t; ++other) {
            if (!((*calibrated)(other, other) > 0) || choice.given.contains(prior_rows.at(other).name)) continue;
            priors.correlation(t, other) = priors.correlation(other, t) =
                (*calibrated)(t, other) / std::sqrt((*calibrated)(t, t) * (*calibrated)(other, other));
        }
    }
    for (const auto& [name, value] : choice.given) priors.*row_named(prior_rows, name, "prior").value = value;
    return priors;
}

std::string describe(const Priors& priors) {
    std::string text;
    for (const PriorRow& row : prior_rows)
        text += fmt::format("{}{}={:.2g}", text.empty() ? "" : " ", row.name, priors.*row.value / row.unit);
    return text;
}

std::vector<forward::Parameter> uncertain_tissues(const TissueTable& tissues) {
    const bool has_grey = std::ranges::count(tissues, Role::grey, &Tissue::role) > 0;
    std::vector<forward::Parameter> parameters;
    for (const Role role : {Role::skull, Role::scalp, has_grey ? Role::grey : Role::brain}) {
        auto& labels = parameters.emplace_back(forward::Parameter{name_of(role), {}}).labels;
        for (const Tissue& tissue : tissues) {
            if (tissue.role == role) labels.push_back(tissue.label);
        }
    }
    return parameters;
}

}  // namespace headfield::inverse
