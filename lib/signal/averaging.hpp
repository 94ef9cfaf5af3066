#pragma once

#include <Eigen/Core>
#include <vector>

#include "signal/baseline.hpp"
#include "signal/stream.hpp"

namespace headfield {

struct AveragingSettings {
    Eigen::VectorXd limits;         ///< of each channel's range in a trial; infinite for none
    SampleRange baseline = {0, 0};  ///< within a trial; if it is empty, no baselines are gathered
    Eigen::Index most_baseline_values = usual_block_values;  ///< to keep as they are
    bool keeps_trials = false;
    double rate = 0;               ///< for the spectrum; without it there is none
    std::vector<Rows> kinds = {};  ///< channels whose ranges can be compared
    /// Gets each trial that is kept, as samples x channels.
    std::function<void(const Eigen::Ref<const Eigen::MatrixXd>&)> on_kept = {};
};

struct Average {
    Eigen::MatrixXd values;  ///< channels x samples; empty if no trial was kept
    std::vector<TrialOutcome> outcomes = {};
    std::vector<int> rejections = {};  ///< for each channel, the trials in which it passed its limit
    std::vector<int> flat_trials =
        {};  ///< likewise the kept ones in which it had under 1/200 of its kind's median range
    TrialBaselines baselines = {};
    std::vector<Eigen::MatrixXd> trials = {};
    PowerSpectrum spectrum = {};  ///< of some hundred trials, spread evenly
};

/// The mean of those excerpts that stay within the limits. They have one length. One that lacks values on every channel
/// is left out, unless it is the only one.
Average average_trials(FilteredStream& stream, const std::vector<Excerpt>& excerpts, const AveragingSettings& settings);

}  // namespace headfield
