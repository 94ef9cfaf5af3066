#pragma once

#include "formats/gathering/trial_choice.hpp"
#include "signal/band_power.hpp"

// The power in a band: over the window, or without one over all that follows the baseline; and over the baseline.
namespace headfield::formats {

/// Of trials, as they pass.
class TrialBands {
public:
    TrialBands(const ParsedRecording& recording, const Band& band, double rate, const RecordingOptions& options);

    void add(const Eigen::Ref<const Eigen::MatrixXd>& trial);
    void store_in(ParsedRecording& recording) const;

private:
    Band band_;
    std::array<SampleRange, 2> ranges_;
    std::vector<BandSum> sums_;
};

/// A continuous recording may not fit in memory, so its window is cut to the first ten seconds for all but the band.
RecordingOptions with_short_window(const Signals& signals, RecordingOptions options);

/// Of a continuous recording, in segments. Those that are marked as bad or pass the `limits` are left out.
void read_continuous_band(ParsedRecording& recording, const Signals& signals, const Stream& stream,
                          FilteredStream& filtered, const std::function<bool(const Excerpt&)>& is_bad,
                          const Eigen::VectorXd& limits, const RecordingOptions& options);

}  // namespace headfield::formats
