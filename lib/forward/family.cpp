#include "forward/family.hpp"

#include <algorithm>

#include "forward/method.hpp"

namespace headfield::forward {
namespace {

double factor_for(Label label, const std::vector<Parameter>& parameters, const Factors& factors) {
    for (Eigen::Index p = 0; p < factors.size(); ++p) {
        if (std::ranges::count(parameters[p].labels, label) > 0) return factors[p];
    }
    return 1;
}

class DirectFamily : public ModelFamily {
public:
    DirectFamily(System system, SensorSet sensors, FamilyOptions options)
        : system_{std::move(system)}, sensors_{std::move(sensors)}, options_{std::move(options)} {}

    std::unique_ptr<ForwardModel> at(const Factors& factors) const override {
        const Method& method = find_method(system_.method);
        return method.make_model(
            method.assemble(scaled_head(system_.head, options_.parameters, factors), system_.order), {sensors_},
            options_.source_model);
    }

private:
    System system_;
    SensorSet sensors_;
    FamilyOptions options_;
};

}  // namespace

void refuse_impedances() {
    refuse("injected currents need the method cg or fvm. Assemble the system with one of them.");
}

TissueTable scaled_tissues(TissueTable tissues, const std::vector<Parameter>& parameters, const Factors& factors) {
    for (Tissue& tissue : tissues) {
        const double factor = factor_for(tissue.label, parameters, factors);
        tissue.conductivity *= factor;
        if (tissue.tangential) *tissue.tangential *= factor;
    }
    return tissues;
}

HeadModel scaled_head(HeadModel head, const std::vector<Parameter>& parameters, const Factors& factors) {
    head.tissues = scaled_tissues(std::move(head.tissues), parameters, factors);
    auto& [cells, tensors] = head.anisotropy;
    for (std::size_t a = 0; a < cells.size(); ++a) {
        tensors[a] *= factor_for(head.mesh->labels[cells[a]], parameters, factors);
    }
    return head;
}

HeadModel part_of(const HeadModel& head, const Parameter& parameter) {
    Parameter rest;
    for (const Tissue& tissue : head.tissues) rest.labels.push_back(tissue.label);
    return scaled_head(head, {parameter, rest}, Eigen::Vector2d{1, 0});
}

ModelFamily::GainsAt ModelFamily::gains_of(const Points& positions) const {
    return [this, positions](const Factors& factors) {
        const auto model = at(factors);
        Eigen::MatrixXd gains{std::ssize(model->channels()), 3 * std::ssize(positions)};
        for (Eigen::Index s = 0; s < std::ssize(positions); ++s) gains.middleCols<3>(3 * s) = model->gain(positions[s]);
        return gains;
    };
}

Eigen::MatrixXd ModelFamily::impedances(const Factors& /*factors*/) const {
    refuse_impedances();
}

std::unique_ptr<ModelFamily> make_direct_family(const System& system, const SensorSet& sensors,
                                                const FamilyOptions& options) {
    if (options.impedances) refuse_impedances();
    return std::make_unique<DirectFamily>(system, sensors, options);
}

}  // namespace headfield::forward
