#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "signal/intervals.hpp"

namespace headfield::formats {

/// Something noted in a continuous recording. Times are in seconds.
struct Annotation {
    std::string name;
    double onset;
    double duration = 0;
    std::string alias = {};    ///< another name that it answers to
    std::string channel = {};  ///< empty for all
};

struct BadSpan {
    double from, to;
    Eigen::Index trial = 0;
    std::string channel = {};  ///< empty for all
};

/// A channel whose steps up are events, named by the value that they reach.
struct TriggerChannel {
    Eigen::Index channel;
    unsigned mask = ~0U;
    double scale = 1;  ///< from the stored value to the code, before the offset is added
    double offset = 0;
    std::string prefix = {};
};

/// Whether an annotation of this name is a cut or a bad span, and no event.
bool marks_a_fault(const std::string& name);

/// What a file says of its samples, on their clock.
struct Marks {
    std::vector<Annotation> events = {};
    std::vector<Eigen::Index> cuts = {};  ///< the samples that do not follow the one before, in any order
    std::vector<BadSpan> bad_spans = {};
    std::vector<TriggerChannel> triggers = {};  ///< to be searched for further events

    /// As MNE and EEGLAB name them: "boundary" and "EDGE..." are cuts, "BAD..." is a bad span, and the rest are events.
    void add(Annotation annotation, Eigen::Index samples, const Clock& time);
    void add_bad_trial(Eigen::Index trial);
};

}  // namespace headfield::formats
