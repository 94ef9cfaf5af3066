#include "formats/fif/raw.hpp"

#include <algorithm>
#include <map>
#include <memory>

#include "formats/bytes/byte_cursor.hpp"

namespace headfield::formats::fif {
namespace {

/// The channels of each sample lie together.
struct Buffer {
    Eigen::Index first;  ///< among the samples stored
    double skipped;      ///< the samples skipped before it
    NumberType type;
    std::string_view bytes;
};

NumberType type_of(const Tag& tag) {
    static const std::map<std::uint32_t, NumberType> types{{2, NumberType::int16},
                                                           {3, NumberType::int32},
                                                           {4, NumberType::float32},
                                                           {5, NumberType::float64},
                                                           {16, NumberType::int16}};
    if (!types.contains(tag.type))
        refuse("its samples have the data type {}, not plain real numbers. Save them as real.", tag.type);
    return types.at(tag.type);
}

const Buffer& buffer_with(const std::vector<Buffer>& buffers, Eigen::Index sample) {
    const auto before = [](Eigen::Index wanted, const Buffer& buffer) { return wanted < buffer.first; };
    return *std::prev(std::upper_bound(buffers.begin(), buffers.end(), sample, before));
}

}  // namespace

void set_raw_samples(Signals& signals, const Block& raw, double rate) {
    const auto channels = signals.channels.size();
    if (channels == 0) refuse_damaged("it has no channels");
    const auto buffers = std::make_shared<std::vector<Buffer>>();
    double skipped = 0;
    double skipped_buffers = 0;
    for (const auto& tag : raw.tags) {
        // A skip before the first sample only delays the start.
        if (tag.kind == TagKind::skipped_buffers && !buffers->empty()) skipped_buffers += std::max(tag.integer(), 0);
        if (tag.kind == TagKind::skipped_samples && !buffers->empty()) skipped += std::max(tag.integer(), 0);
        if (tag.kind != TagKind::buffer || tag.data.empty()) continue;
        const auto sample_size = channels * size_of(type_of(tag));
        if (tag.data.size() % sample_size != 0) refuse_damaged("a buffer has not the same samples for each channel");
        const auto count = static_cast<Eigen::Index>(tag.data.size() / sample_size);
        skipped += std::exchange(skipped_buffers, 0) * static_cast<double>(count);
        buffers->push_back({signals.samples, skipped, type_of(tag), tag.data});
        signals.samples += count;
    }
    signals.set_times(0, rate);
    signals.step = 1 / rate;
    signals.time = [=](Eigen::Index t) { return (static_cast<double>(t) + buffer_with(*buffers, t).skipped) / rate; };
    signals.value = [=](Eigen::Index c, Eigen::Index t, Eigen::Index) {
        const auto& buffer = buffer_with(*buffers, t);
        const auto place = ((t - buffer.first) * channels + c) * size_of(buffer.type);
        return ByteCursor{buffer.bytes.substr(place), std::endian::big}.take(buffer.type);
    };
}

}  // namespace headfield::formats::fif
