#pragma once

#include <vector>

#include "signal/recording.hpp"
#include "signal/stream.hpp"

// Projectors for blinks and heartbeats (Uusitalo and Ilmoniemi 1997).
namespace headfield {

enum class Artefact { blink, heartbeat };
template <>
inline constexpr auto enum_names<Artefact> = std::array{"blink", "heartbeat"};

/// The samples at which the artefact peaks in one channel of a continuous stream, in whatever unit.
std::vector<Eigen::Index> find_artefacts(const Stream& stream, double rate, Eigen::Index channel, Artefact artefact);

/// For each kind of sensor, the first principal component of the artefact's average between 1 and 35 Hz. `channels` are
/// the good ones, and `rows` their places in the stream. Refuses fewer than five peaks.
std::vector<Projector> artefact_projectors(const Stream& stream, double rate, const Channels& channels,
                                           const Rows& rows, const std::vector<Eigen::Index>& peaks, Artefact artefact);

}  // namespace headfield
