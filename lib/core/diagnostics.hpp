#pragma once

#include <fmt/format.h>

#include <map>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "core/files.hpp"
#include "core/problem.hpp"

namespace headfield {

/// The sink for what one step tells the user, of which every output file keeps a copy. It also learns which of other
/// programs' files the step depends on. Threads may share one.
class Diagnostics {
public:
    /// What is also printed on standard error as it happens.
    enum class Echo { nothing, warnings, everything };

    struct Caller {
        std::string name = "headfield";
        std::string command = {};
        Echo echo = Echo::nothing;
        /// Completes a message with the remedies for its problems. Without it, messages hold the facts alone.
        std::string (*with_remedies)(std::string facts, const Problems& problems) = nullptr;
    };

    struct Log {
        std::vector<std::string> notes;
        std::vector<std::string> warnings;
        std::map<std::string, std::string>
            files;  ///< read, looked for or written, each with its file_stamp at that moment
        std::vector<std::pair<FileSearch, std::vector<std::string>>> searches;  ///< each with what it found
    };

    Diagnostics() = default;
    explicit Diagnostics(Caller caller) : caller_{std::move(caller)} {}

    const Caller& caller() const { return caller_; }
    Log log() const;

    void add_note(std::string text, const Problems& problems = {});
    void add_warning(std::string text, const Problems& problems = {});
    void add_file(const std::string& path);
    void add_output(const std::string& path);
    void add_search(const FileSearch& search, const std::vector<std::string>& found);

private:
    Caller caller_;
    mutable std::mutex mutex_;
    Log log_;
};

/// While it lives, the work of this thread, and of the parallel loops that it starts, reports to a sink. Each step
/// opens one for the sink that it is given, so steps on different threads keep their diagnostics apart.
class ReportingTo {
public:
    explicit ReportingTo(Diagnostics* sink);
    ~ReportingTo();
    ReportingTo(const ReportingTo&) = delete;
    ReportingTo& operator=(const ReportingTo&) = delete;

    /// Null outside any step. Warnings then go to standard error, and notes nowhere.
    static Diagnostics* sink();

private:
    Diagnostics* outer_;
};

void record_note(std::string text, const Problems& problems = {});
void record_warning(std::string text, const Problems& problems = {});

/// Tells the user what was done or inferred.
template <class... Args>
void note(fmt::format_string<Args...> message, Args&&... args) {
    record_note(fmt::format(message, std::forward<Args>(args)...));
}
template <class... Args>
void note(const Problems& problems, fmt::format_string<Args...> facts, Args&&... args) {
    record_note(fmt::format(facts, std::forward<Args>(args)...), problems);
}

/// Tells the user of something that may make the result wrong. A quiet tool still prints it.
template <class... Args>
void warn(fmt::format_string<Args...> message, Args&&... args) {
    record_warning(fmt::format(message, std::forward<Args>(args)...));
}
template <class... Args>
void warn(const Problems& problems, fmt::format_string<Args...> facts, Args&&... args) {
    record_warning(fmt::format(facts, std::forward<Args>(args)...), problems);
}

}  // namespace headfield
