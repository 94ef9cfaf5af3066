#pragma once

#include <string>
#include <vector>

#include "forward/system.hpp"
#include "mesh/source_space.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward {

/// Such as "meg (T/m)".
std::string group_name(const ChannelGroup& group);

/// How far one source's topography, over the sampled channels of one type and unit, is from the reference's.
struct ErrorSample {
    Index source;
    std::string group;  ///< as group_name has it
    double rdm;
    double ln_mag;
    double reference_rdm;  ///< of the last refinement but one; with only one, the same as `rdm`
};

/// The error that a head's elements cause, as a finer solution of the same shapes and conductivities shows it.
struct ErrorEstimate {
    std::string reference;  ///< how that was made
    int refinements = 1;
    std::vector<ErrorSample> samples = {};  ///< by group, and then by source. Silent sources have none.
};

struct CheckOptions {
    std::string source_model;
    int sources = 200;
    int refinements = 1;
};

struct Method;

/// Refuses a method whose error cannot be estimated.
void require_finer_system(const Method& method);

/// Solves for a seeded sample of the channels and sources, on the system and on finer ones. The system needs no
/// matrix; `sensors` are placed on it, and electrodes count as points. Given the `gains` of all channels and sources,
/// it judges those instead of solving on the system itself.
ErrorEstimate estimate_error(System system, const SensorSet& sensors, const SourceSpace& sources,
                             const CheckOptions& options, const Eigen::MatrixXd* gains = nullptr);

struct ErrorSummary {
    std::string group;
    std::size_t sources;
    double median_rdm;
    double high_rdm;     ///< the 95th percentile
    double high_ln_mag;  ///< the same of its absolute value
};
std::vector<ErrorSummary> summarise(const ErrorEstimate& estimate);

}  // namespace headfield::forward
