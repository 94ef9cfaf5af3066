#pragma once

#include <fmt/core.h>

#include <string>
#include <utility>
#include <vector>

namespace headfield {

/// What this process was asked to do and what it told the user. Every output file keeps a copy.
struct RunRecord {
    std::string tool;
    std::string command;
    std::vector<std::string> notes;
    std::vector<std::string> warnings;
};

std::string version();

/// Starts a record. Until then, and when `quiet`, only warnings reach standard error.
void begin_run(std::string tool, std::string command, bool quiet);
RunRecord run_record();
bool is_quiet();

void record_note(std::string text);
void record_warning(std::string text);

/// Tells the user what was done or inferred.
template <class... Args>
void note(fmt::format_string<Args...> message, Args&&... args) {
    record_note(fmt::format(message, std::forward<Args>(args)...));
}

/// Tells the user of something that may make the result wrong. --quiet does not hide it.
template <class... Args>
void warn(fmt::format_string<Args...> message, Args&&... args) {
    record_warning(fmt::format(message, std::forward<Args>(args)...));
}

}  // namespace headfield
