#pragma once

#include "formats/recording/signals.hpp"

namespace headfield::formats {

/// The file's marks, with the events of the options' table in place of its own. The trigger channels are searched only
/// if `with_triggers`, since that may mean reading the whole file.
Marks marks_of(const Signals& signals, const RecordingOptions& options, bool with_triggers);

/// By name.
std::vector<EventCount> count_events(const std::vector<Annotation>& events);

/// The names among `known` that a user means: the same, or else the only one that differs in case, in spaces or by the
/// part before a slash. Nothing if there is none, or there are several.
std::optional<std::string> name_meant(const std::string& wanted, const std::vector<std::string>& known);

/// The rising times of the wanted events. Refuses an unknown name, with the list of those there are.
std::vector<double> onsets_of(const std::vector<Annotation>& events, const std::vector<std::string>& wanted);

}  // namespace headfield::formats
