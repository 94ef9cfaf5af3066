#pragma once

#include "formats/gathering/channel_choice.hpp"

namespace headfield::formats {

/// Which samples of a file make which trials.
struct TrialPlan {
    std::vector<double> times = {};
    std::vector<TrialRecord> log = {};   ///< of all that were asked for
    std::vector<Excerpt> excerpts = {};  ///< of those that the log has as kept so far
    std::string condition = {};
};

/// The times of the samples, with the start that the options give.
Clock shifted_clock(const Signals& signals, const RecordingOptions& options);

/// Tells whether the file marks any of an excerpt as bad, on a channel that counts.
std::function<bool(const Excerpt&)> bad_times(const Signals& signals, const Marks& marks,
                                              const ChannelChoice& channels);

/// Of a continuous recording, an epoch around each wanted event.
TrialPlan plan_epochs(const Signals& signals, const Stream& stream, const Marks& marks, const ChannelChoice& channels,
                      const RecordingOptions& options);

/// Of a segmented file, the trials of the wanted conditions. Warns if none is named and they differ.
TrialPlan plan_segments(const Signals& signals, const Marks& marks, const ChannelChoice& channels,
                        const RecordingOptions& options);

/// Of a continuous recording or a lone average, the window and the baseline: as one part, or if they lie apart as
/// two, which are no trials. Refuses a gap in either, and warns of cuts and bad spans.
TrialPlan plan_window(const Signals& signals, const Stream& stream, const Marks& marks, const ChannelChoice& channels,
                      const RecordingOptions& options);

/// Tells what became of the trials that were not kept, and refuses if that is all of them. `culprits` are the channels
/// that were too large, the most often first.
void report_trials(const std::vector<TrialRecord>& log, const std::vector<std::string>& culprits);

}  // namespace headfield::formats
