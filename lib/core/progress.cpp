#include "core/progress.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>

#include "core/diagnostics.hpp"

namespace headfield {

Progress::Progress(std::string stage, std::size_t steps)
    : title_{std::move(stage)}, total_{std::max<std::size_t>(steps, 1)}, on_terminal_{isatty(STDERR_FILENO) != 0} {
    const Diagnostics* sink = ReportingTo::sink();
    is_shown_ = sink != nullptr && sink->caller().echo == Diagnostics::Echo::everything;
    if (is_shown_) title_ = sink->caller().name + ": " + title_;
}

Progress::~Progress() {
    if (!is_shown_ || seconds() < 1) return;
    std::fprintf(stderr, "%s%s: %.1f s\n", on_terminal_ ? "\r\033[K" : "", title_.c_str(), seconds());
}

double Progress::seconds() const {
    return std::chrono::duration<double>{std::chrono::steady_clock::now() - start_}.count();
}

void Progress::advance(std::size_t steps) {
    const std::scoped_lock lock{mutex_};
    done_ = std::min(done_ + steps, total_);
    const std::size_t percent = 100 * done_ / total_;
    if (!is_shown_ || done_ == total_) return;
    if (on_terminal_ && percent > shown_percent_ && seconds() >= 1) {
        fmt::print(stderr, "\r{} [{:<25}] {}%", title_, std::string(percent / 4, '='), percent);
        shown_percent_ = percent;
    } else if (!on_terminal_ && percent >= shown_percent_ + 25 && seconds() >= 10) {
        fmt::print(stderr, "{}: {}%\n", title_, percent);
        shown_percent_ = percent;
    }
}

}  // namespace headfield
