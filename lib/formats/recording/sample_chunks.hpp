#pragma once

#include <vector>

#include "formats/bytes/byte_source.hpp"
#include "formats/bytes/number_run.hpp"
#include "signal/stream.hpp"

namespace headfield::formats {

/// Whether the channels of each sample lie together, or the samples of each channel.
enum class Interleaving { by_sample, by_channel };

/// Consecutive samples of all channels, as a file holds them.
struct SampleChunk {
    ByteSource bytes;
    Encoding encoding;
    Interleaving interleaving;
};

/// Reads chunks as one series of samples.
class SampleChunks {
public:
    explicit SampleChunks(Eigen::Index channels) : channels_{channels} {}

    /// Bytes that make no whole sample are ignored.
    void add(SampleChunk chunk);
    Eigen::Index samples() const { return starts_.back(); }

    /// Trial k is the `trial_length` samples from k times that on.
    BlockReader reader(Eigen::Index trial_length) &&;

private:
    void read(Eigen::Index first, const Rows& channels, SampleBlock into) const;

    Eigen::Index channels_;
    std::vector<SampleChunk> chunks_;
    std::vector<Eigen::Index> starts_{0};  ///< and the end of the last
};

}  // namespace headfield::formats
