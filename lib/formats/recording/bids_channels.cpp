#include "formats/recording/bids_channels.hpp"

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/files.hpp"
#include "core/names.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {

std::vector<std::string> parse_bad_channels(std::string_view text) {
    const Table table{text, {"name"}};
    const auto status = table.find("status");
    std::vector<std::string> bad;
    for (std::size_t row = 0; status && row < table.size(); ++row) {
        if (table.is_missing(row, *status)) continue;
        const auto word = lower_case(table.text(row, *status));
        if (word != "good" && word != "bad") table.refuse_cell(row, *status, "which is neither good nor bad. Mend it.");
        if (word == "good") continue;
        const auto name = table.column("name");
        if (table.is_missing(row, name)) table.refuse_cell(row, *status, "but the channel has no name. Add it.");
        bad.push_back(table.text(row, name));
    }
    return bad;
}

std::vector<std::string> bad_channels_beside(const std::string& recording_path) {
    std::string path = recording_path;
    while (path.ends_with('/')) path.pop_back();
    const auto cut = path.rfind('_');
    if (cut == std::string::npos) return {};
    const std::string ending = path.substr(cut);
    if (!ending.starts_with("_eeg.") && !ending.starts_with("_meg.") && !ending.starts_with("_ieeg.")) return {};
    path = path.substr(0, cut) + "_channels.tsv";
    if (!has_sidecar(path)) return {};
    note("read the channels' status from {}", path);
    return blaming(path, [&] { return parse_bad_channels(decode_text(read_bytes(path))); });
}

}  // namespace headfield::formats
