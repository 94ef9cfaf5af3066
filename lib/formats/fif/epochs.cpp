#include "formats/fif/epochs.hpp"

#include "formats/recording/sample_chunks.hpp"

namespace headfield::formats::fif {
namespace {

/// From a list such as "left:1;right:2".
std::map<double, std::string> event_names(const Block& events) {
    std::map<double, std::string> names;
    const Tag* comment = events.find(TagKind::comment);
    const auto text = comment != nullptr ? comment->text() : "";
    for (const auto entry : words_of(text, ";")) {
        const auto colon = entry.rfind(':');
        if (const auto code = to_number(entry.substr(colon + 1)); code && colon != std::string_view::npos)
            names[*code] = entry.substr(0, colon);
    }
    return names;
}

/// Each event has its sample, the code before it, and its own code.
void add_conditions(Signals& signals, const Block& root, Eigen::Index first_trial, Eigen::Index trials) {
    const auto blocks = root.below(BlockKind::events);
    if (blocks.empty()) return;
    const auto list = blocks.back()->get(TagKind::event_list).numbers();
    if (list.size() != 3 * trials) refuse_damaged("it has not one event for each epoch");
    const auto names = event_names(*blocks.back());
    for (Eigen::Index k = 0; k < trials; ++k) {
        const double code = list[3 * k + 2];
        signals.conditions[names.contains(code) ? names.at(code) : fmt::format("{}", code)].insert(first_trial + k);
    }
}

}  // namespace

const Block* epochs_below(const Block& root) {
    for (const auto kind : {BlockKind::epochs, BlockKind::early_epochs}) {
        if (const auto blocks = root.below(kind); !blocks.empty()) return blocks.front();
    }
    return nullptr;
}

void set_epochs(Signals& signals, const std::vector<Block>& parts, double rate) {
    // The values are followed by the counts of samples, channels, epochs and dimensions.
    constexpr std::size_t trailer_size = 16;
    const auto channels = std::ssize(signals.channels);
    SampleChunks chunks{channels};
    Eigen::Index trials = 0;
    for (const Block& root : parts) {
        const Block* block = epochs_below(root);
        if (block == nullptr) refuse_damaged("one of its parts has no epochs");
        const Tag& tag = block->get(TagKind::epoch);
        const double first = block->get(TagKind::first_sample).number();
        if (!tag.is_matrix() || tag.stored.size() < trailer_size) refuse_damaged("its epochs are no matrix");
        const auto bytes = tag.stored.size() - trailer_size;
        const auto trailer = tag.stored.read(bytes, trailer_size);
        const Tag counts{tag.kind, 0, trailer};
        const Encoding encoding = encoding_of(tag);
        const Eigen::Index length = counts.integer(0);
        const Eigen::Index count = counts.integer(2);
        const auto size = static_cast<std::size_t>(length * channels) * size_of(encoding.type);
        if (length < 1 || channels < 1 || counts.integer(1) != channels || counts.integer(3) != 3 ||
            bytes % size != 0 || static_cast<Eigen::Index>(bytes / size) != count ||
            (trials > 0 && length != signals.samples) ||
            block->get(TagKind::last_sample).number() - first + 1 != static_cast<double>(length)) {
            refuse_damaged("its epochs are not of the size they declare");
        }
        signals.samples = length;
        signals.set_times(first / rate, rate);
        for (Eigen::Index k = 0; k < count; ++k)
            chunks.add({tag.stored.part(k * size, size), encoding, Interleaving::by_channel});
        add_conditions(signals, root, trials, count);
        trials += count;
    }
    signals.set_trials(trials);
    signals.set_reader(std::move(chunks).reader(signals.samples));
    signals.leaves_condition = true;
    signals.options_used.insert("--condition");
}

}  // namespace headfield::formats::fif
