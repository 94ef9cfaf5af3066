#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "forward/forward_model.hpp"
#include "forward/system.hpp"
#include "forward/transfer.hpp"

// One head over a range of conductivities.
namespace headfield::forward {

/// Tissues whose conductivities, tensors included, are those of the system times one factor.
struct Parameter {
    std::string name;
    std::vector<Label> labels;
    double least = 1;
    double most = 1;
};

/// One for each parameter.
using Factors = Eigen::VectorXd;

TissueTable scaled_tissues(TissueTable tissues, const std::vector<Parameter>& parameters, const Factors& factors);
HeadModel scaled_head(HeadModel head, const std::vector<Parameter>& parameters, const Factors& factors);

/// The head with no conductivity but that of one parameter's tissues.
HeadModel part_of(const HeadModel& head, const Parameter& parameter);

struct FamilyOptions {
    std::vector<Parameter> parameters;
    std::string source_model;
    FiniteElectrodes electrodes = {};
    Points probes = {};       ///< Where an approximate family checks its gains.
    bool impedances = false;  ///< Whether those are wanted too.
};

/// The forward models for all factors within the parameters' ranges. Threads may share one.
class ModelFamily {
public:
    virtual ~ModelFamily() = default;

    /// The family must outlive the model.
    virtual std::unique_ptr<ForwardModel> at(const Factors& factors) const = 0;

    /// Gives the gains of these positions side by side, and may be quicker than a model for each set of factors.
    using GainsAt = std::function<Eigen::MatrixXd(const Factors&)>;
    virtual GainsAt gains_of(const Points& positions) const;

    /// Channels x channels: what each electrode reads when a unit current enters at the column's, and leaves in a way
    /// that all columns share. The diagonal and the rows and columns of MEG mean nothing.
    virtual Eigen::MatrixXd impedances(const Factors& factors) const;
};

[[noreturn]] void refuse_impedances();

/// For a method that solves nothing, and so can make each model afresh. `sensors` are placed on the head.
std::unique_ptr<ModelFamily> make_direct_family(const System& system, const SensorSet& sensors,
                                                const FamilyOptions& options);

}  // namespace headfield::forward
