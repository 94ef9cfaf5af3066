#pragma once

#include <map>
#include <string>
#include <vector>

#include "formats/fif/info.hpp"
#include "sensors/coils.hpp"

namespace headfield::formats::fif {

/// Builds the MEG sensors of one measurement in the device frame, each with the compensation that its data have.
class CoilMaker {
public:
    /// Both must outlive this.
    CoilMaker(const Block& info, const std::vector<ChannelInfo>& channels) : info_{&info}, channels_{&channels} {}

    /// Refuses an unknown coil, and compensation whose weights or reference channels the file lacks.
    Sensor sensor_for(const ChannelInfo& channel);

private:
    void load(int grade);

    const Block* info_;
    const std::vector<ChannelInfo>* channels_;
    std::optional<int> grade_;
    std::map<std::string, std::vector<ReferenceWeight>> weights_;  ///< by the channels' short names
    std::vector<Sensor> references_;
};

}  // namespace headfield::formats::fif
