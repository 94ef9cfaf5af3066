#pragma once

#include <string>
#include <vector>

#include "calibration/evidence.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/injection.hpp"

namespace headfield::calibration {

/// An injection, with the electrodes' places among the channels.
struct MatchedInjection {
    Eigen::Index source;
    Eigen::Index sink;
    double current;
    Rows rows;
    Eigen::VectorXd potentials;  ///< against their average
};

/// Leaves out the two electrodes that carry the current, whose potentials are mostly their contacts' own.
std::vector<MatchedInjection> match_injections(const std::vector<Injection>& injections, const Channels& channels);

/// `family` must outlive it. Refuses potentials whose sign or size no head would give.
Evidence injection_evidence(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                            std::vector<MatchedInjection> injections);

}  // namespace headfield::calibration
