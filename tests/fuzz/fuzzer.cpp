// The libFuzzer entry points, as scripts/fuzz drives them. HEADFIELD_FUZZ_READER names the reader, and the first byte
// of an input picks one of its targets. libFuzzer's own limits go by the wall clock, so those on time are kept here.

#include <sys/time.h>

#include <atomic>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "fuzz/targets.hpp"

using namespace headfield;

namespace {

constexpr int ticks_per_second = 20;

// NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables): a signal handler can reach nothing else.
std::atomic<int> ticks_left_in_run;
std::atomic<int> ticks_in_input;
// NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables)

/// libFuzzer keeps the input on an abort, and ends its run in order on SIGUSR1.
void tick(int /*signal*/) {
    if (++ticks_in_input > ticks_per_second) std::abort();
    if (--ticks_left_in_run == 0) std::raise(SIGUSR1);
}

void count_processor_time(int seconds) {
    ticks_left_in_run = seconds * ticks_per_second;
    std::signal(SIGPROF, tick);
    const timeval step{0, 1'000'000 / ticks_per_second};
    const itimerval timer{step, step};
    setitimer(ITIMER_PROF, &timer, nullptr);
}

std::string setting(const char* name) {
    const char* value = std::getenv(name);
    if (value == nullptr) fail("{} is not set. Run scripts/fuzz.", name);
    return value;
}

std::vector<fuzz::Target> start() {
    auto chosen = fuzz::targets();
    std::erase_if(chosen, [](const auto& target) { return target.reader != setting("HEADFIELD_FUZZ_READER"); });
    if (chosen.empty()) fail("HEADFIELD_FUZZ_READER names no reader. Run scripts/fuzz.");
    count_processor_time(std::stoi(setting("HEADFIELD_FUZZ_SECONDS")));
    return chosen;
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const auto targets = start();
    ticks_in_input = 0;
    if (size == 0) return 0;
    const auto& target = targets[data[0] % targets.size()];
    Diagnostics diagnostics;
    const ReportingTo reporting{&diagnostics};
    try {
        target.read(
            {fmt::format("{}/{}", HEADFIELD_SEEDS, target.seed), {reinterpret_cast<const char*>(data) + 1, size - 1}});
    } catch (const InputError&) {
        // A refusal is the right answer to most inputs.
    }
    return 0;
}
