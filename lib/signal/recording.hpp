#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "sensors/channels.hpp"

namespace headfield {

/// Covariance of single trials between named channels, in the channels' units.
struct Covariance {
    std::vector<std::string> names;
    Eigen::MatrixXd matrix;
    int degrees_of_freedom = 0;  ///< 0 if exact or unknown
};

/// A field pattern to remove from data and gains alike. The data may or may not be free of it already.
struct Projector {
    std::string description;
    std::vector<std::string> names;
    Eigen::VectorXd pattern;
};

enum class TrialOutcome { kept, too_large, marked_bad, across_cut, outside, missing_values };
template <>
inline constexpr auto enum_names<TrialOutcome> =
    std::array{"kept", "too large", "marked as bad", "across a cut", "outside the recording", "missing values"};

/// What became of one of the trials that were asked for. They are numbered from 1, in order of time.
struct TrialRecord {
    TrialOutcome outcome = TrialOutcome::kept;
    double onset = 0;  ///< the time of its event in a continuous recording
};

struct SingleTrial {
    int number;
    Eigen::MatrixXd values;
};

struct PowerSpectrum {
    double step = 0;               ///< in Hz; the first frequency is 0
    Eigen::MatrixXd density = {};  ///< channels x frequencies, in the square of each channel's unit per Hz
};

/// A band of frequencies in Hz, and the times over which its power was taken.
struct Band {
    double low;
    double high;
    double from = 0;
    double to = 0;
};

struct Recording {
    Channels channels;
    std::vector<double> times;
    Eigen::MatrixXd values;  ///< channels x samples, each in its channel's unit
    std::vector<std::string> bad = {};
    std::string condition = {};
    int averages = 1;  ///< The noise in `values` has the covariance `noise` / `averages`.
    std::vector<Projector> projectors = {};
    std::optional<Covariance> noise = std::nullopt;
    std::optional<Covariance> data_covariance = std::nullopt;
    std::vector<SingleTrial> trials = {};  ///< if they were kept; `values` is their mean
    std::vector<TrialRecord> trial_log = {};
    PowerSpectrum spectrum = {};  ///< of single trials, after the filter and before any new reference
    std::string filter = {};      ///< in words
    std::optional<std::pair<double, double>> baseline = std::nullopt;  ///< the times whose mean was subtracted
    std::optional<int> meg_rank = std::nullopt;                        ///< the dimensions that MaxFilter left
    std::optional<Band> band = std::nullopt;
    /// The real part of the cross-spectrum of single trials, summed over that band; and the same in the baseline.
    std::optional<Covariance> band_covariance = std::nullopt;
    std::optional<Covariance> baseline_band_covariance = std::nullopt;
};

/// All that must follow a change of the channels.
inline auto covariances_of(Recording& recording) {
    return std::array{&recording.noise, &recording.data_covariance, &recording.band_covariance,
                      &recording.baseline_band_covariance};
}

/// Calls change(matrix) on the values, and on those of each trial.
template <class Change>
void change_values(Recording& recording, const Change& change) {
    change(recording.values);
    for (auto& trial : recording.trials) change(trial.values);
}

}  // namespace headfield
