#pragma once

#include <Eigen/Core>
#include <optional>
#include <utility>
#include <vector>

#include "sensors/channel_groups.hpp"
#include "sensors/sensor_set.hpp"
#include "signal/whitening.hpp"

namespace headfield::inverse {

/// The part of a recording to use.
struct DataChoice {
    /// Equal ends mean the nearest sample. Without it, every sample.
    std::optional<std::pair<double, double>> interval = std::nullopt;
    std::vector<SensorType> types = {};  ///< empty for all
    Ranks ranks = {};
    std::optional<int> rank = std::nullopt;  ///< of the only sensor type
    double regularisation = 0;               ///< as in make_whitener
};

/// A recording's covariances in a band, relative to the noise of single trials.
struct WhitenedBand {
    Band band;
    Eigen::MatrixXd active;
    Eigen::MatrixXd baseline;  ///< empty if there is none
    int degrees_of_freedom;    ///< of the first
};

/// What every inverse method starts from: the chosen samples on the good channels that have gains, and the operators
/// that treat gains as the data were treated.
struct Measurement {
    SensorSet sensors;
    Rows gain_rows;  ///< of `sensors`, in the lead field
    Projection projection;
    Eigen::MatrixXd whitener;  ///< rank x channels; the projection is part of it
    std::vector<double> times;
    Eigen::MatrixXd values;             ///< channels x samples, projected and against each channel's reference
    Eigen::MatrixXd whitened;           ///< rank x samples
    bool has_noise_covariance = false;  ///< If not, the whitened noise is of unknown size.
    std::optional<Covariance> data_covariance = std::nullopt;  ///< as the recording has it
    std::vector<int> trials = {};  ///< If single trials lie side by side, the number of each sample's.
    double background = 1;         ///< The whitened variance before time 0, or 1 if the recording starts later.
    std::optional<WhitenedBand> band = std::nullopt;
};

/// Matches the recording to a lead field's sensors by their electrodes. Refuses a choice that leaves too little to
/// locate a source, and values that cannot be in SI units.
Measurement prepare_measurement(const SensorSet& sensors, const Recording& recording, const DataChoice& choice);

/// The same, but of each single trial if the recording has kept them.
Measurement prepare_trials(const SensorSet& sensors, const Recording& recording, const DataChoice& choice);

/// The samples of each trial, or all of them as one.
std::vector<Rows> samples_by_trial(const Measurement& measurement);

/// One of those as a measurement of its own.
Measurement trial_at(const Measurement& measurement, const Rows& samples);

/// Refuses those choices that fail with any sensors.
void check_choice(const Recording& recording, const DataChoice& choice);

/// Keeps only these samples.
void keep_samples(Measurement& measurement, const Rows& samples);

/// The sample of the greatest whitened power.
Eigen::Index peak_sample(const Measurement& measurement);
/// That of each trial.
Rows peak_samples(const Measurement& measurement);

}  // namespace headfield::inverse
