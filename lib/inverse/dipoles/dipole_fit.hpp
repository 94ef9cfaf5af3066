#pragma once

#include <Eigen/Core>
#include <array>
#include <optional>
#include <string>
#include <vector>

#include "forward/lead_field.hpp"
#include "head/dipole.hpp"
#include "inverse/dipoles/clusters.hpp"
#include "inverse/measurement.hpp"
#include "inverse/uncertainty/results.hpp"

namespace headfield::inverse {

/// What a dipole keeps through the samples: nothing, its position, or its position and orientation.
enum class Motion { moving, rotating, fixed };

/// Where a dipole may lie: anywhere inside the skull, in brain tissue, or on a source of the lead field.
enum class Region { skull, brain, cortex };

struct FitSettings {
    int count = 1;
    Motion motion = Motion::moving;
    Region region = Region::skull;
    bool along_normals = false;  ///< on the cortex
    std::optional<int> starts = std::nullopt;
};

struct FittedDipole {
    Index sample;  ///< in the fit's times
    Dipole dipole;
    std::string tissue;
    Index number = 0;  ///< among the dipoles of its sample
    /// The semi-axes of the position's 95% ellipsoid for noise alone, as columns, longest first.
    Mat3 confidence = Mat3::Zero();
};

struct DipoleFit {
    std::vector<double> times;
    std::vector<double> goodness;  ///< per sample, the share of the whitened power that is explained
    std::vector<FittedDipole> dipoles;
    SensorSet sensors;           ///< those used
    Eigen::MatrixXd measured;    ///< channels x samples, after the reference and projectors
    Eigen::MatrixXd fitted;      ///< likewise
    Transforms transforms = {};  ///< the source space's
    std::string source_model = {};
    std::string system_id = {};
    std::string geometry_id = {};
    Motion motion = Motion::moving;
    std::vector<double> chi_square = {};          ///< per sample; empty without a noise covariance
    std::vector<double> degrees_of_freedom = {};  ///< per sample
    std::vector<int> trials = {};                 ///< per sample, if single trials were fitted
    std::optional<Uncertainty> uncertainty = std::nullopt;
    std::optional<Clustering> clustering = std::nullopt;  ///< of single trials

    /// The first release stored neither degrees of freedom nor ellipsoids.
    bool has_confidence() const { return !degrees_of_freedom.empty(); }
};

/// The sample of the greatest goodness, of each trial if there are any. They rise.
std::vector<Index> best_samples(const DipoleFit& fit);

/// Refuses a lead field whose sensors are not the model's. Their order may differ.
void require_same_sensors(const SensorSet& lead_field, const SensorSet& model);

/// Warns if the model does not give the lead field's gains at a few of its sources. Both have the same sensors.
void check_same_gains(const forward::LeadField& lead_field, const forward::ForwardModel& model,
                      const SensorSet& sensors);

/// Fits dipoles to each sample, or to all together: started from sources of the lead field and refined through the
/// model. Samples that are zero on every channel are left out. Warns of that, and of fits that should not be trusted.
DipoleFit fit_dipoles(const forward::ForwardModel& model, const forward::LeadField& lead_field, Measurement measurement,
                      const FitSettings& settings = {});

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::Motion> = std::array{"moving", "rotating", "fixed"};
template <>
inline constexpr auto headfield::enum_names<headfield::inverse::Region> = std::array{"skull", "brain", "cortex"};
