#pragma once

#include <chrono>
#include <cstddef>
#include <mutex>
#include <string>

namespace headfield {

/// Shows a stage on standard error while it lives: a bar on a terminal, a few plain lines in a log, and nothing for
/// a stage shorter than a second. Threads may share one.
class Progress {
public:
    explicit Progress(std::string stage, std::size_t steps = 1);
    ~Progress();
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

    void advance(std::size_t steps = 1);

private:
    double seconds() const;

    std::string title_;
    std::size_t total_;
    std::size_t done_ = 0;
    std::size_t shown_percent_ = 0;
    bool on_terminal_;
    bool is_shown_ = false;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
    std::mutex mutex_;
};

}  // namespace headfield
