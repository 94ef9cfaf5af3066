#include "formats/recording/unread_formats.hpp"

#include <algorithm>
#include <filesystem>

#include "core/files.hpp"

namespace headfield::formats {
namespace {

struct UnreadFormat {
    const char* name;
    std::string_view signatures;  ///< Its first bytes hold one of these, which are parted by bars.
    std::string_view endings;     ///< Or else its name has one of these.
    const char* reader;           ///< MNE's; empty if it has none
};

constexpr std::array unread_formats{
    UnreadFormat{"Nihon Kohden", "EEG-1100|EEG-1200|EEG-2100|QI-403A|DAE-2100", ".21e|.pnt", "mne.io.read_raw_nihon"},
    UnreadFormat{"Micromed", "* MICROMED", ".trc", ""},
    UnreadFormat{"ANT eego", "CNT LIST", "", ""},
    UnreadFormat{"Neuroscan", "Version 3.0", ".cnt|.avg", "mne.io.read_raw_cnt"},
    UnreadFormat{"KIT/Yokogawa", "", ".sqd|.con", "mne.io.read_raw_kit"},
    UnreadFormat{"Curry", "FILE_VERSION START", ".cdt|.dap|.dpa|.dpo|.rs3|.cef|.ceo", "mne.io.read_raw_curry"},
    UnreadFormat{"Persyst", "[FileInfo]", ".lay", "mne.io.read_raw_persyst"},
    UnreadFormat{"BESA", "Npts=|TimePoints=|BCF1", ".avr|.mul|.foc|.fsg|.besa", "mne.read_evoked_besa"},
    UnreadFormat{"GDF", "GDF 1.|GDF 2.", ".gdf", "mne.io.read_raw_gdf"},
    UnreadFormat{"XDF", "XDF:", ".xdf", ""},
    UnreadFormat{"Nicolet", "", ".e|.head", ""},
    UnreadFormat{"EGI simple binary", "", ".raw|.egi", "mne.io.read_raw_egi"},
};

/// A file of samples says nothing of its format, but the header beside it does.
constexpr std::array<std::pair<const char*, const char*>, 3> header_endings{
    {{".lay", "Persyst"}, {".dap", "Curry"}, {".21e", "Nihon Kohden"}}};

[[noreturn]] void refuse_format(const UnreadFormat& format) {
    const std::string by_mne =
        *format.reader == '\0' ? "" : fmt::format(", or open it with MNE's {} and save it as FIF", format.reader);
    refuse("is in the {} format, which is not read here. Export it as EDF+ or BrainVision{}.", format.name, by_mne);
}

}  // namespace

void refuse_if_known(const InputFile& file) {
    const auto start = file.source().head(64);
    const auto name = std::filesystem::path{file.path()}.filename().string();
    for (const auto& format : unread_formats) {
        const auto is_there = [&](std::string_view signature) { return start.find(signature) != std::string::npos; };
        if (std::ranges::any_of(words_of(format.signatures, "|"), is_there)) refuse_format(format);
    }
    for (const auto& format : unread_formats) {
        const auto ends = [&](std::string_view ending) { return has_suffix(name, ending); };
        if (std::ranges::any_of(words_of(format.endings, "|"), ends)) refuse_format(format);
    }
    if (name.starts_with("c,rf") || name.starts_with("e,rf"))
        refuse_format({"4D Neuroimaging (BTi)", "", "", "mne.io.read_raw_bti"});
    const auto is_part = [&](std::string_view ending) { return has_suffix(name, ending); };
    if (std::ranges::none_of(std::array{".dat", ".eeg", ".vmrk", ".fdt"}, is_part)) return;
    for (const auto* ending : {".vhdr", ".set"}) {
        if (file.companion_source(file.name_with(ending)))
            refuse("is only a part of a recording. Give {} in its place.", file.name_with(ending));
    }
    for (const auto& [ending, format] : header_endings) {
        if (file.companion_source(file.name_with(ending))) refuse_format(row_named(unread_formats, format, "format"));
    }
}

}  // namespace headfield::formats
