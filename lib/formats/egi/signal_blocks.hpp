#pragma once

#include <vector>

#include "formats/recording/sample_chunks.hpp"

namespace headfield::formats::egi {

/// A signalN.bin of an .mff folder.
struct SignalBlocks {
    Eigen::Index channels = 0;
    double rate = 0;
    std::vector<Eigen::Index> starts = {0};  ///< the first sample of each block, and the end of the last
    BlockReader read = {};                   ///< as one trial
};

SignalBlocks parse_signal_blocks(const ByteSource& bytes);

}  // namespace headfield::formats::egi
