#include "formats/recording/edf_annotations.hpp"

#include <algorithm>

#include "formats/bytes/text.hpp"

// A list is an onset, perhaps byte 21 and a duration, and then texts, each part ended by byte 20 and the whole by a
// zero (Kemp and Olivan 2003).
namespace headfield::formats {
namespace {

std::optional<double> seconds_written(std::string_view text) {
    std::string pointed{trim(text)};
    std::replace(pointed.begin(), pointed.end(), ',', '.');
    return to_number(pointed);
}

std::optional<Annotation> time_stamp(std::string_view text) {
    const auto split = std::min(text.find('\x15'), text.size());
    const auto onset = seconds_written(text.substr(0, split));
    if (!onset) return std::nullopt;
    return Annotation{{}, *onset, split < text.size() ? seconds_written(text.substr(split + 1)).value_or(0) : 0};
}

}  // namespace

RecordNotes parse_edf_annotations(std::string_view bytes) {
    using namespace std::string_view_literals;
    RecordNotes notes;
    for (auto list : words_of(bytes, "\0"sv)) {
        if (trim(list).empty()) continue;
        std::optional<Annotation> stamp;
        for (bool expects_time = true; !list.empty();) {
            const auto part = list.substr(0, list.find('\x14'));
            list.remove_prefix(std::min(part.size() + 1, list.size()));
            if (expects_time) {
                stamp = time_stamp(part);
                notes.is_sound = notes.is_sound && stamp.has_value();
                if (stamp && !notes.start) notes.start = stamp->onset;
            } else if (stamp && !trim(part).empty()) {
                // MNE writes the channel of an annotation after two at signs.
                const auto name = decode_name(trim(part));
                const auto at = std::min(name.find("@@"), name.size());
                notes.annotations.push_back({name.substr(0, at),
                                             stamp->onset,
                                             stamp->duration,
                                             {},
                                             name.substr(std::min(at + 2, name.size()))});
            }
            // Nihon Kohden leaves out the zero after the record's own time.
            expects_time =
                !expects_time && part.empty() && list.starts_with('+') && time_stamp(list.substr(0, list.find('\x14')));
        }
    }
    return notes;
}

}  // namespace headfield::formats
