#include "formats/recording/bids_channels.hpp"

#include <nlohmann/json.hpp>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/names.hpp"
#include "formats/bids/inheritance.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

std::vector<std::string> bad_among(const std::vector<ListedChannel>& channels) {
    std::vector<std::string> bad;
    for (const auto& channel : channels) {
        if (channel.is_bad) bad.push_back(channel.name);
    }
    return bad;
}

}  // namespace

std::vector<ListedChannel> parse_channel_list(std::string_view text) {
    const Table table{text, {"name"}};
    const auto status = table.find("status");
    const std::array columns{table.find("name"), table.find("type"), table.find("units"), table.find("reference"),
                             status};
    std::vector<ListedChannel> channels;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto cell = [&](std::size_t k) {
            const auto column = columns.at(k);
            return column && !table.is_missing(row, *column) ? table.text(row, *column) : std::string{};
        };
        const auto word = lower_case(cell(4));
        if (status && !word.empty() && word != "good" && word != "bad")
            table.refuse_cell(row, *status, "which is neither good nor bad. Mend it.");
        if (status && word == "bad" && cell(0).empty())
            table.refuse_cell(row, *status, "but the channel has no name. Add it.");
        if (!cell(0).empty()) channels.push_back({cell(0), lower_case(cell(1)), cell(2), cell(3), word == "bad"});
    }
    return channels;
}

std::vector<ListedChannel> channel_list_beside(const std::string& recording_path) {
    const auto paths = inherited_files(recording_path, "channels.tsv");
    if (paths.empty()) return {};
    note("read the channels' status from {}", paths.front());
    return blaming(paths.front(), [&] { return parse_channel_list(decode_text(read_bytes(paths.front()))); });
}

std::vector<std::string> parse_bad_channels(std::string_view text) {
    return bad_among(parse_channel_list(text));
}

std::vector<std::string> bad_channels_beside(const std::string& recording_path) {
    return bad_among(channel_list_beside(recording_path));
}

std::string parse_stated_reference(std::string_view text) {
    const auto fields = nlohmann::json::parse(text, nullptr, false);
    for (const auto* key : {"EEGReference", "iEEGReference"}) {
        if (fields.is_object() && fields.contains(key) && fields[key].is_string()) return fields[key];
    }
    return {};
}

std::string reference_beside(const std::string& recording_path) {
    for (const auto* ending : {"eeg.json", "ieeg.json"}) {
        for (const auto& path : inherited_files(recording_path, ending)) {
            try {
                if (auto reference = parse_stated_reference(read_bytes(path)); !reference.empty()) return reference;
            } catch (const InputError& error) {
                // It only tells a flat reference from a dead channel.
                note("{}", error.what());
            }
        }
    }
    return {};
}

}  // namespace headfield::formats
