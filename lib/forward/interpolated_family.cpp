#include "forward/interpolated_family.hpp"

#include <cmath>
#include <numbers>

#include "core/diagnostics.hpp"
#include "forward/method.hpp"

namespace headfield::forward {
namespace {

constexpr double most_error = 1e-3;
constexpr Eigen::Index most_solves = 150;

/// A gain's poles lie at negative conductivities, which is pi off the real axis of the logarithm. That sets how fast
/// polynomials converge, and so the number of nodes.
Eigen::VectorXd logarithmic_nodes(const Parameter& parameter) {
    const double half = std::log(parameter.most / parameter.least) / 2;
    const double rate = std::asinh(std::numbers::pi / half);
    Eigen::VectorXd nodes{std::max(1, static_cast<int>(std::ceil(std::log(12 / most_error) / rate)))};
    for (Eigen::Index k = 0; k < nodes.size(); ++k) {
        const double angle = std::numbers::pi * (static_cast<double>(k) + 0.5) / static_cast<double>(nodes.size());
        nodes[k] = std::log(parameter.least) + half * (1 - std::cos(angle));
    }
    return nodes;
}

double lagrange(const Eigen::VectorXd& nodes, Eigen::Index own, double x) {
    double value = 1;
    for (Eigen::Index k = 0; k < nodes.size(); ++k) value *= k == own ? 1 : (x - nodes[k]) / (nodes[own] - nodes[k]);
    return value;
}

class InterpolatedFamily : public ModelFamily {
public:
    InterpolatedFamily(const System& system, const SensorSet& sensors, const FamilyOptions& options) {
        Eigen::Index count = 1;
        for (const Parameter& parameter : options.parameters)
            count *= nodes_.emplace_back(logarithmic_nodes(parameter)).size();
        if (count > most_solves) {
            refuse("the method {} would need {} solves for these ranges. Vary fewer tissues, or use cg.", system.method,
                   count);
        }
        const Method& method = find_method(system.method);
        const auto solved = [&](const Factors& factors) {
            System own = method.assemble(scaled_head(system.head, options.parameters, factors), system.order);
            const TransferOptions how{.electrodes = options.electrodes};
            auto transfer = solve_transfer(*method.prepare_transfer(own, sensors, how), sensors);
            return method.make_model(std::move(own), std::move(transfer), options.source_model);
        };
        Factors factors{std::ssize(nodes_)};
        for (Eigen::Index m = 0; m < count; ++m) {
            for_each_axis(m, [&](auto p, auto k) { factors[p] = std::exp(nodes_[p][k]); });
            models_.push_back(solved(factors));
        }
        if (options.probes.empty()) return;

        // The error is largest at the ends of the ranges.
        for (Eigen::Index p = 0; p < factors.size(); ++p) factors[p] = options.parameters[p].least;
        const Eigen::MatrixXd exact = solved(factors)->gains(options.probes);
        const Eigen::MatrixXd error = InterpolatedFamily::gains_of(options.probes)(factors) - exact;
        const double worst = (error.rowwise().norm().array() / exact.rowwise().norm().array().max(1e-300)).maxCoeff();
        if (!(worst < most_error))
            refuse("between {} solves the gains err by {:.2g}%. Give narrower ranges, or use cg.", count, 100 * worst);
        note("between {} solves, the worst channel errs by {:.2g}% at the ranges' lower ends", count, 100 * worst);
    }

    std::unique_ptr<ForwardModel> at(const Factors& factors) const override {
        return std::make_unique<Member>(*this, weights(factors));
    }

    GainsAt gains_of(const Points& positions) const override {
        std::vector<Eigen::MatrixXd> terms(models_.size());
        std::ranges::transform(models_, terms.begin(), [&](const auto& model) { return model->gains(positions); });
        return [this, terms = std::move(terms)](const Factors& factors) {
            const Eigen::VectorXd shares = weights(factors);
            Eigen::MatrixXd sum = shares[0] * terms[0];
            for (Eigen::Index m = 1; m < shares.size(); ++m) sum += shares[m] * terms[m];
            return sum;
        };
    }

private:
    class Member : public ForwardModel {
    public:
        Member(const InterpolatedFamily& family, Eigen::VectorXd weights)
            : family_{&family}, weights_{std::move(weights)} {}

        const Channels& channels() const override { return first().channels(); }
        const Anatomy& anatomy() const override { return first().anatomy(); }
        bool is_near_contact(const Vec3& position) const override { return first().is_near_contact(position); }
        bool is_near_surface(const Vec3& position) const override { return first().is_near_surface(position); }

    private:
        const ForwardModel& first() const { return *family_->models_.front(); }
        Gain unreferenced_gain(const Vec3& position) const override {
            Gain sum = weights_[0] * first().gain(position);
            for (Eigen::Index m = 1; m < weights_.size(); ++m) sum += weights_[m] * family_->models_[m]->gain(position);
            return sum;
        }

        const InterpolatedFamily* family_;
        Eigen::VectorXd weights_;
    };

    /// Calls use(parameter, node) for the place of a model in the grid.
    template <class Use>
    void for_each_axis(Eigen::Index model, const Use& use) const {
        for (Eigen::Index p = 0; p < std::ssize(nodes_); model /= nodes_[p++].size()) use(p, model % nodes_[p].size());
    }

    Eigen::VectorXd weights(const Factors& factors) const {
        Eigen::VectorXd all = Eigen::VectorXd::Ones(std::ssize(models_));
        for (Eigen::Index m = 0; m < all.size(); ++m)
            for_each_axis(m, [&](auto p, auto k) { all[m] *= lagrange(nodes_[p], k, std::log(factors[p])); });
        return all;
    }

    std::vector<Eigen::VectorXd> nodes_;
    std::vector<std::unique_ptr<ForwardModel>> models_;
};

}  // namespace

std::unique_ptr<ModelFamily> make_interpolated_family(const System& system, const SensorSet& sensors,
                                                      const FamilyOptions& options) {
    if (options.impedances) refuse_impedances();
    return std::make_unique<InterpolatedFamily>(system, sensors, options);
}

}  // namespace headfield::forward
