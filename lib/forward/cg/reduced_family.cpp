#include "forward/cg/reduced_family.hpp"

#include "core/parallel.hpp"
#include "forward/cg/channel_bases.hpp"
#include "forward/correction/corrected_model.hpp"
#include "forward/method.hpp"
#include "sensors/reference.hpp"

namespace headfield::forward::cg {
namespace {

/// All that a gain needs at one position, whatever the conductivities.
struct GainTerms {
    Eigen::MatrixXd gradients;
    Gain primary;

    Gain weighed(const Eigen::MatrixXd& weights) const {
        Gain gain = primary;
        for (Eigen::Index j = 0; j < weights.cols(); ++j)
            gain += weights.col(j).asDiagonal() * gradients.middleCols<3>(3 * j);
        return gain;
    }
};

/// The source model joins tissues of equal conductivity, which two no longer are once either varies.
HeadModel with_distinct_tissues(const HeadModel& head, const std::vector<Parameter>& parameters) {
    const auto count = std::ssize(parameters);
    return scaled_head(head, parameters, Factors::LinSpaced(count, 1.001, 1.002));
}

class ReducedFamily : public ModelFamily {
public:
    ReducedFamily(const System& system, const SensorSet& sensors, const FamilyOptions& options)
        : head_{with_distinct_tissues(system.head, options.parameters)},
          channels_{channels_of(sensors)},
          dipoles_{head_, system.order, options.source_model, sensors.sensors},
          bases_{system, sensors, dipoles_, options} {
        for (std::size_t s = 0; s < channels_.size() && options.impedances; ++s)
            readings_.push_back(bases_.readings(s));
    }

    std::unique_ptr<ForwardModel> at(const Factors& factors) const override {
        return std::make_unique<Member>(*this, bases_.weights(factors));
    }

    GainsAt gains_of(const Points& positions) const override {
        std::vector<GainTerms> terms(positions.size());
        parallel_for(std::ssize(terms), 16, [&](std::ptrdiff_t s) { terms[s] = terms_at(positions[s]); });
        return [this, terms = std::move(terms)](const Factors& factors) {
            const Eigen::MatrixXd weights = bases_.weights(factors);
            Eigen::MatrixXd gains{weights.rows(), 3 * std::ssize(terms)};
            for (Eigen::Index s = 0; s < std::ssize(terms); ++s) gains.middleCols<3>(3 * s) = terms[s].weighed(weights);
            apply_reference(channels_, gains);
            return gains;
        };
    }

    Eigen::MatrixXd impedances(const Factors& factors) const override {
        const Eigen::MatrixXd weights = bases_.weights(factors);
        Eigen::MatrixXd all{std::ssize(readings_), weights.rows()};
        for (Eigen::Index s = 0; s < all.rows(); ++s) all.row(s) = readings_[s].cwiseProduct(weights).rowwise().sum();
        return all;
    }

    const HeadModel& head() const { return head_; }
    const fem::DipoleLoads& dipoles() const { return dipoles_; }

private:
    class Member : public ForwardModel {
    public:
        Member(const ReducedFamily& family, Eigen::MatrixXd weights) : family_{&family}, weights_{std::move(weights)} {}

        const Channels& channels() const override { return family_->channels_; }
        const Anatomy& anatomy() const override { return family_->dipoles_.anatomy(); }
        bool is_near_contact(const Vec3& position) const override {
            return family_->dipoles_.is_near_contact(position);
        }

    private:
        Gain unreferenced_gain(const Vec3& position) const override {
            return family_->terms_at(position).weighed(weights_);
        }

        const ReducedFamily* family_;
        Eigen::MatrixXd weights_;
    };

    GainTerms terms_at(const Vec3& position) const {
        return {bases_.gradients(dipoles_(position)), bases_.primary_gain(position)};
    }

    HeadModel head_;
    Channels channels_;
    fem::DipoleLoads dipoles_;
    ChannelBases bases_;
    std::vector<Eigen::MatrixXd> readings_;  ///< by each sensor
};

}  // namespace

std::unique_ptr<ModelFamily> make_reduced_family(const System& system, const SensorSet& sensors,
                                                 const FamilyOptions& options) {
    require_in_family(find_source_model(options.source_model));
    warn_of_unused_correction(system, options.source_model);
    auto family = std::make_unique<ReducedFamily>(system, sensors, options);
    if (!is_corrected_with(system, options.source_model) || options.probes.empty()) return family;
    const ReducedFamily& coarse = *family;
    return make_corrected_family(std::move(family), coarse.head(), coarse.dipoles().shared_anatomy(), system, sensors,
                                 options);
}

}  // namespace headfield::forward::cg
