#include "formats/fif/raw.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "formats/fif/info.hpp"
#include "formats/recording/sample_chunks.hpp"

namespace headfield::formats::fif {
namespace {

/// Gives the number of the first sample, which counts from the start of the acquisition.
double join_buffers(Signals& signals, const std::vector<const Block*>& blocks, double rate) {
    const auto channels = signals.channels.size();
    if (channels == 0) refuse_damaged("it has no channels");
    SampleChunks chunks{std::ssize(signals.channels)};
    // From each stored sample on, the number of those skipped before it.
    std::map<Eigen::Index, double> skips;
    double skipped = 0;
    double skipped_buffers = 0;
    for (const Block* raw : blocks) {
        const Tag* first = raw->find(TagKind::first_sample);
        if (first != nullptr) skipped = std::max(skipped, first->integer() - static_cast<double>(chunks.samples()));
        for (const auto& tag : raw->tags) {
            if (tag.kind == TagKind::skipped_buffers) skipped_buffers += std::max(tag.integer(), 0);
            if (tag.kind == TagKind::skipped_samples) skipped += std::max(tag.integer(), 0);
            if (tag.kind != TagKind::buffer || tag.stored.size() == 0) continue;
            const auto sample_size = channels * size_of(encoding_of(tag).type);
            if (tag.stored.size() % sample_size != 0)
                refuse_damaged("a buffer has not the same samples for each channel");
            const std::size_t count = tag.stored.size() / sample_size;
            skipped += std::exchange(skipped_buffers, 0) * static_cast<double>(count);
            if (skips.empty() || skips.rbegin()->second != skipped) skips[chunks.samples()] = skipped;
            chunks.add({tag.stored, encoding_of(tag), Interleaving::by_sample});
        }
    }
    signals.samples = chunks.samples();
    signals.set_times(0, rate);
    signals.set_reader(std::move(chunks).reader(0));
    if (skips.empty()) return 0;
    for (const auto& skip : skips) signals.marks.cuts.push_back(skip.first);
    signals.step = 1 / rate;
    // A skip before the first sample only delays the start.
    const double start = skips.begin()->second;
    signals.time = [=](Eigen::Index t) {
        return (static_cast<double>(t) + (std::prev(skips.upper_bound(t))->second - start)) / rate;
    };
    return start;
}

/// In seconds, from whole ones and microseconds.
std::optional<double> date_in(const Block& block) {
    const Tag* tag = block.find(TagKind::date);
    const auto parts = tag != nullptr ? tag->numbers() : Eigen::VectorXd{};
    return parts.size() == 2 ? std::optional{parts[0] + 1e-6 * parts[1]} : std::nullopt;
}

/// MNE counts their times from the start of the acquisition, or from a date of their own.
void add_annotations(Signals& signals, const Block& root, double first_time) {
    const auto blocks = root.below(BlockKind::annotations);
    if (blocks.empty() || blocks.front()->find(TagKind::annotation_onsets) == nullptr) return;
    const Block& block = *blocks.front();
    const auto onsets = block.get(TagKind::annotation_onsets).numbers();
    const auto ends = block.get(TagKind::annotation_ends).numbers();
    const auto names = block.get(TagKind::comment).names(true);
    if (ends.size() != onsets.size() || std::ssize(names) < onsets.size())
        refuse_damaged("its annotations differ in number");
    const auto own_date = date_in(block);
    const auto date = date_in(measurement_info(root));
    const double shift = (own_date && date ? *own_date - *date : 0) - first_time;
    const Tag* listed_channels = block.find(TagKind::annotation_channels);
    const auto channels =
        nlohmann::json::parse(listed_channels != nullptr ? listed_channels->text() : "", nullptr, false);
    for (Eigen::Index k = 0; k < onsets.size(); ++k) {
        Annotation annotation{names[k], onsets[k] + shift, ends[k] - onsets[k]};
        const bool has_channels =
            channels.is_array() && k < std::ssize(channels) && channels[k].is_array() && !channels[k].empty();
        if (!has_channels) signals.annotate(annotation);
        for (std::size_t c = 0; has_channels && c < channels[k].size(); ++c) {
            annotation.channel = channels[k][c].is_string() ? channels[k][c].get<std::string>() : "";
            signals.annotate(annotation);
        }
    }
}

}  // namespace

const Block* raw_below(const Block& root) {
    for (const auto kind : {BlockKind::raw_data, BlockKind::continuous_data}) {
        if (const auto raw = root.below(kind); !raw.empty()) return raw.front();
    }
    return nullptr;
}

void set_raw_samples(Signals& signals, const Block& raw, double rate) {
    join_buffers(signals, {&raw}, rate);
}

void set_raw_parts(Signals& signals, const std::vector<Block>& parts, double rate) {
    std::vector<const Block*> blocks;
    for (const Block& root : parts) {
        if (blocks.emplace_back(raw_below(root)) == nullptr) refuse_damaged("one of its parts has no raw data");
    }
    const double first_sample = join_buffers(signals, blocks, rate);
    add_annotations(signals, parts.front(), first_sample / rate);
}

}  // namespace headfield::formats::fif
