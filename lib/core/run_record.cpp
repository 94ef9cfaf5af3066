#include "core/run_record.hpp"

#include <cstdio>
#include <mutex>

namespace headfield {
namespace {

struct Run {
    std::mutex mutex;
    RunRecord record{"headfield", {}, {}, {}};
    bool quiet = true;
};

Run& current_run() {
    static Run run;
    return run;
}

}  // namespace

std::string version() {
    return HEADFIELD_VERSION;
}

void begin_run(std::string tool, std::string command, bool quiet) {
    auto& run = current_run();
    const std::scoped_lock lock{run.mutex};
    run.record = {std::move(tool), std::move(command), {}, {}};
    run.quiet = quiet;
}

RunRecord run_record() {
    auto& run = current_run();
    const std::scoped_lock lock{run.mutex};
    return run.record;
}

bool is_quiet() {
    return current_run().quiet;
}

void record_note(std::string text) {
    auto& run = current_run();
    const std::scoped_lock lock{run.mutex};
    if (!run.quiet) fmt::print(stderr, "{}: {}\n", run.record.tool, text);
    run.record.notes.push_back(std::move(text));
}

void record_warning(std::string text) {
    auto& run = current_run();
    const std::scoped_lock lock{run.mutex};
    fmt::print(stderr, "{}: warning: {}\n", run.record.tool, text);
    run.record.warnings.push_back(std::move(text));
}

}  // namespace headfield
