#include "formats/egi/signal_blocks.hpp"

// A block starts with 1 and a header, or with 0 to keep the header before. The header has its own size, that of the
// samples, the count of channels, an offset for each, and for each the bits of a sample under its rate.
namespace headfield::formats::egi {

SignalBlocks parse_signal_blocks(const ByteSource& bytes) {
    const auto word = [&](std::size_t at) -> std::size_t {
        return load_number<std::uint32_t>(bytes.read(at, 4).data(), std::endian::little);
    };
    SignalBlocks blocks;
    std::optional<SampleChunks> chunks;
    std::size_t size = 0;
    for (std::size_t at = 0; at < bytes.size(); at += size) {
        std::size_t header = 4;
        if (word(at) != 0) {
            header = word(at + 4);
            size = word(at + 8);
            const std::size_t channels = word(at + 12);
            const bool is_sound = channels > 0 && header >= 16 + 8 * channels && size > 0 && size % (4 * channels) == 0;
            if (!is_sound) refuse("a block of its samples has a damaged header. Copy the folder again.");
            const std::size_t depth_and_rate = word(at + 16 + 4 * channels);
            const auto rate = static_cast<double>(depth_and_rate >> 8U);
            if ((depth_and_rate & 0xffU) != 32) refuse("its samples have not 32 bits. Export it as EDF+.");
            if (chunks && (static_cast<Eigen::Index>(channels) != blocks.channels || rate != blocks.rate))
                refuse("its blocks differ in their channels or rate. Export each part by itself.");
            blocks.channels = static_cast<Eigen::Index>(channels);
            blocks.rate = rate;
            if (!chunks) chunks.emplace(blocks.channels);
        }
        if (!chunks) break;
        at += header;
        chunks->add({bytes.part(at, size), {NumberType::float32, std::endian::little}, Interleaving::by_channel});
        blocks.starts.push_back(chunks->samples());
    }
    if (!chunks) refuse("its signal file has no samples. Copy the folder again.");
    blocks.read = std::move(*chunks).reader(0);
    return blocks;
}

}  // namespace headfield::formats::egi
