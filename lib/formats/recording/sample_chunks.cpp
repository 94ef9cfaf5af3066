#include "formats/recording/sample_chunks.hpp"

#include <algorithm>
#include <memory>

namespace headfield::formats {
namespace {

void read_by_sample(const SampleChunk& chunk, Eigen::Index all, Eigen::Index first, const Rows& channels,
                    SampleBlock into) {
    // So many bytes stay in the cache while one channel after another is picked from them.
    constexpr Eigen::Index tile_bytes = 1 << 17;
    const auto width = static_cast<Eigen::Index>(size_of(chunk.encoding.type));
    const auto tile = std::max<Eigen::Index>(tile_bytes / (all * width), 1);
    for (Eigen::Index done = 0; done < into.rows(); done += tile) {
        const auto count = std::min(tile, into.rows() - done);
        const auto bytes = chunk.bytes.read((first + done) * all * width, count * all * width);
        for (Eigen::Index c = 0; c < into.cols(); ++c)
            decode_numbers(&bytes[channels[c] * width], chunk.encoding, all, into.col(c).segment(done, count));
    }
}

void read_by_channel(const SampleChunk& chunk, Eigen::Index length, Eigen::Index first, const Rows& channels,
                     SampleBlock into) {
    const auto width = static_cast<Eigen::Index>(size_of(chunk.encoding.type));
    for (Eigen::Index c = 0; c < into.cols(); ++c) {
        const auto bytes = chunk.bytes.read((channels[c] * length + first) * width, into.rows() * width);
        decode_numbers(bytes.data(), chunk.encoding, 1, into.col(c));
    }
}

}  // namespace

void SampleChunks::add(SampleChunk chunk) {
    const auto count =
        channels_ > 0 ? static_cast<Eigen::Index>(chunk.bytes.size() / size_of(chunk.encoding.type)) / channels_ : 0;
    if (count == 0) return;
    starts_.push_back(samples() + count);
    chunks_.push_back(std::move(chunk));
}

BlockReader SampleChunks::reader(Eigen::Index trial_length) && {
    return [chunks = std::make_shared<const SampleChunks>(std::move(*this)), trial_length](
               Eigen::Index trial, Eigen::Index first, const Rows& channels, const SampleBlock& into) {
        chunks->read(trial * trial_length + first, channels, into);
    };
}

void SampleChunks::read(Eigen::Index first, const Rows& channels, SampleBlock into) const {
    if (first < 0 || first + into.rows() > samples())
        refuse("has fewer samples than it declares, so it is truncated. Copy it again.");
    auto k = std::ranges::upper_bound(starts_, first) - starts_.begin() - 1;
    for (Eigen::Index done = 0; done < into.rows(); ++k) {
        const auto within = first + done - starts_[k];
        const auto length = starts_[k + 1] - starts_[k];
        const auto count = std::min(length - within, into.rows() - done);
        if (chunks_[k].interleaving == Interleaving::by_sample) {
            read_by_sample(chunks_[k], channels_, within, channels, into.middleRows(done, count));
        } else {
            read_by_channel(chunks_[k], length, within, channels, into.middleRows(done, count));
        }
        done += count;
    }
}

}  // namespace headfield::formats
