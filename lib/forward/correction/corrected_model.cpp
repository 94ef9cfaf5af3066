#include "forward/correction/corrected_model.hpp"

#include <algorithm>
#include <deque>

#include "core/parallel.hpp"
#include "forward/correction/corrector.hpp"
#include "forward/correction/fine_job.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/model.hpp"
#include "sensors/reference.hpp"

namespace headfield::forward {
namespace {

class CorrectedModel : public ForwardModel {
public:
    CorrectedModel(HeadModel head, Transfer transfer, const std::string& source_model) : head_{std::move(head)} {
        const auto anatomy = std::make_shared<const MeshAnatomy>(head_);
        for (auto& correction : std::exchange(transfer.corrections, {}))
            correctors_.emplace_back(head_, anatomy, transfer.sensors, std::move(correction), source_model);
        coarse_ = make_sparse_model({}, std::move(transfer), [&](const HeadModel& /*none*/, const Transfer& own) {
            return std::make_unique<fem::DipoleLoads>(head_, anatomy, 1, source_model, own.sensors.sensors);
        });
    }

    const Channels& channels() const override { return coarse_->channels(); }
    const Anatomy& anatomy() const override { return coarse_->anatomy(); }

    bool is_near_contact(const Vec3& position) const override {
        return std::ranges::any_of(correctors_, [&](const Corrector& one) { return one.is_near_contact(position); });
    }

    Gain unreferenced_gain(const Vec3& position) const override {
        Gain gain = coarse_->unreferenced_gain(position);
        for (const Corrector& corrector : correctors_) corrector.correct(corrector.readings(position), gain);
        return gain;
    }

    Eigen::MatrixXd unreferenced_gains(const Points& positions) const override {
        Eigen::MatrixXd gains = coarse_->unreferenced_gains(positions);
        for (const Corrector& corrector : correctors_) {
            const Eigen::MatrixXd readings = corrector.readings(positions);
            parallel_for(std::ssize(positions), 256, [&](std::ptrdiff_t s) {
                corrector.correct(readings.middleCols<3>(3 * s), gains.middleCols(3 * s, 3));
            });
        }
        return gains;
    }

private:
    HeadModel head_;
    std::deque<Corrector> correctors_;
    std::unique_ptr<ForwardModel> coarse_;
};

Factors nearest_to_own(const std::vector<Parameter>& parameters) {
    Factors factors{std::ssize(parameters)};
    for (Eigen::Index p = 0; p < factors.size(); ++p)
        factors[p] = std::clamp(1.0, parameters[p].least, parameters[p].most);
    return factors;
}

class CorrectedFamily : public ModelFamily {
public:
    CorrectedFamily(std::unique_ptr<ModelFamily> coarse, const HeadModel& head,
                    std::shared_ptr<const MeshAnatomy> anatomy, const SensorSet& sensors, Correction correction,
                    const FamilyOptions& options)
        : coarse_{std::move(coarse)},
          factors_{nearest_to_own(options.parameters)},
          solved_{coarse_->at(factors_)},
          corrector_{head, std::move(anatomy), sensors, std::move(correction), options.source_model} {}

    std::unique_ptr<ForwardModel> at(const Factors& factors) const override {
        return std::make_unique<Member>(*this, coarse_->at(factors));
    }

    GainsAt gains_of(const Points& positions) const override {
        auto coarse = coarse_->gains_of(positions);
        Eigen::MatrixXd solved = coarse(factors_);
        std::vector<Gain> readings(positions.size());
        parallel_for(std::ssize(positions), 16,
                     [&](std::ptrdiff_t s) { readings[s] = corrector_.readings(positions[s]); });
        return [this, coarse = std::move(coarse), solved = std::move(solved),
                readings = std::move(readings)](const Factors& factors) {
            Eigen::MatrixXd gains = coarse(factors);
            for (Eigen::Index s = 0; s < std::ssize(readings); ++s)
                corrector_.correct(readings[s], solved.middleCols<3>(3 * s), gains.middleCols(3 * s, 3));
            apply_reference(solved_->channels(), gains);
            return gains;
        };
    }

    Eigen::MatrixXd impedances(const Factors& factors) const override { return coarse_->impedances(factors); }

private:
    class Member : public ForwardModel {
    public:
        Member(const CorrectedFamily& family, std::unique_ptr<ForwardModel> coarse)
            : family_{&family}, coarse_{std::move(coarse)} {}

        const Channels& channels() const override { return coarse_->channels(); }
        const Anatomy& anatomy() const override { return coarse_->anatomy(); }
        bool is_near_contact(const Vec3& position) const override {
            return family_->corrector_.is_near_contact(position);
        }

        Gain unreferenced_gain(const Vec3& position) const override {
            Gain gain = coarse_->gain(position);
            const Corrector& corrector = family_->corrector_;
            corrector.correct(corrector.readings(position), family_->solved_->gain(position), gain);
            return gain;
        }

    private:
        const CorrectedFamily* family_;
        std::unique_ptr<ForwardModel> coarse_;
    };

    std::unique_ptr<ModelFamily> coarse_;
    Factors factors_;  ///< of the fine solve
    std::unique_ptr<ForwardModel> solved_;
    Corrector corrector_;
};

}  // namespace

std::unique_ptr<ForwardModel> make_corrected_model(System system, Transfer transfer, const std::string& source_model) {
    return std::make_unique<CorrectedModel>(std::move(system.head), std::move(transfer), source_model);
}

std::unique_ptr<ModelFamily> make_corrected_family(std::unique_ptr<ModelFamily> coarse, const HeadModel& head,
                                                   std::shared_ptr<const MeshAnatomy> anatomy, const System& system,
                                                   const SensorSet& sensors, const FamilyOptions& options) {
    auto correction = [&] {
        const HeadModel solved = scaled_head(system.head, options.parameters, nearest_to_own(options.parameters));
        return FineJob{solved, sensors, system.patterns, corrected_options(options.electrodes)}.solve([] {});
    }();
    return std::make_unique<CorrectedFamily>(std::move(coarse), head, std::move(anatomy), sensors,
                                             std::move(correction), options);
}

}  // namespace headfield::forward
