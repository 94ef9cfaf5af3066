#include "formats/sensors/unread_positions.hpp"

#include <algorithm>
#include <array>

#include "formats/recording/edf.hpp"
#include "formats/recording/unread_formats.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

struct UnreadPositions {
    const char* name;
    std::string_view signatures;  ///< Its start holds one of these, which are parted by bars.
    std::string_view endings;
    const char* reader;     ///< MNE's; empty if it has none
    bool misleads = false;  ///< Its ending alone is enough to refuse it.
};

constexpr std::array unread_positions{
    UnreadPositions{"Polhemus Isotrak", "//Probe file|//Shape file|%F\t|%F ", ".hsp", "read_dig_polhemus_isotrak",
                    true},
    UnreadPositions{"Polhemus FastSCAN", "FastSCAN", "", "read_polhemus_fastscan"},
    UnreadPositions{"Neuroscan 3DSpaceDx", "", ".dat|.3dd|.asc", "read_dig_dat"},
    UnreadPositions{"Curry", "POINT_KEYWORDS START|SENSORS START|LOCATION_LIST START", ".pom|.rs3|.res",
                    "read_dig_curry"},
    UnreadPositions{"Localite", "#,id,x,y,z", "", "read_dig_localite"},
    UnreadPositions{"Brainsight", "# Created by: Brainsight", "", ""},
    UnreadPositions{"Cartool .els", "ES01", ".els", ""},
    UnreadPositions{"EEGLAB .sph", "", ".sph", "", true},
    UnreadPositions{"BESA .sfh or .ela", "NrOfPoints:", ".sfh|.ela", ""},
    UnreadPositions{"KIT marker", "", ".mrk", ""},
    UnreadPositions{"3D Slicer JSON", "markups-schema", "", ""},
    UnreadPositions{"flat layout", "", ".lay|.lout", "", true},
};

[[noreturn]] void refuse_positions(const UnreadPositions& format) {
    const std::string by_mne =
        *format.reader == '\0' ? ""
                               : fmt::format(", or read it with mne.channels.{} and save that as FIF", format.reader);
    refuse("is in the {} format, which is not read here. Give a table of name, x, y and z{}.", format.name, by_mne);
}

bool has_signature(const InputFile& file, const UnreadPositions& format) {
    const auto start = file.source().head(1024);
    return std::ranges::any_of(words_of(format.signatures, "|"),
                               [&](std::string_view signature) { return start.find(signature) != std::string::npos; });
}

/// A recording's header may pass for text, and the rest of it not.
bool has_xyz_header(const InputFile& file) {
    try {
        return is_text_file(file) && Table::has_header(file.text(), {"x", "y", "z"});
    } catch (const InputError&) {
        return false;
    }
}

bool has_ending(const InputFile& file, const UnreadPositions& format) {
    return std::ranges::any_of(words_of(format.endings, "|"),
                               [&](std::string_view ending) { return has_extension(file, std::string{ending}); });
}

}  // namespace

void refuse_misleading_positions(const InputFile& file) {
    if (!is_text_file(file) || has_xyz_header(file)) return;
    for (const auto& format : unread_positions) {
        if (has_signature(file, format) || (format.misleads && has_ending(file, format))) refuse_positions(format);
    }
}

void refuse_unread_positions(const InputFile& file) {
    if (is_edf(file))
        refuse(
            "is EDF or BDF, which holds no positions. Give a file that has them, or place a standard cap with --cap.");
    for (const auto& format : unread_positions) {
        if (has_signature(file, format) || (has_ending(file, format) && !has_xyz_header(file)))
            refuse_positions(format);
    }
    refuse_if_known(file);
}

}  // namespace headfield::formats
