#include "core/diagnostics.hpp"

#include <cstdio>

namespace headfield {
namespace {

thread_local Diagnostics* innermost_sink = nullptr;

}  // namespace

Diagnostics::Log Diagnostics::log() const {
    const std::scoped_lock lock{mutex_};
    return log_;
}

void Diagnostics::add_note(std::string text, const Problems& problems) {
    if (caller_.with_remedies != nullptr) text = caller_.with_remedies(std::move(text), problems);
    const std::scoped_lock lock{mutex_};
    if (caller_.echo == Echo::everything) fmt::print(stderr, "{}: {}\n", caller_.name, text);
    log_.notes.push_back(std::move(text));
}

void Diagnostics::add_warning(std::string text, const Problems& problems) {
    if (caller_.with_remedies != nullptr) text = caller_.with_remedies(std::move(text), problems);
    const std::scoped_lock lock{mutex_};
    if (caller_.echo != Echo::nothing) fmt::print(stderr, "{}: warning: {}\n", caller_.name, text);
    log_.warnings.push_back(std::move(text));
}

void Diagnostics::add_file(const std::string& path) {
    const std::scoped_lock lock{mutex_};
    log_.files.emplace(path, file_stamp(path));
}

void Diagnostics::add_output(const std::string& path) {
    const std::scoped_lock lock{mutex_};
    log_.files[path] = file_stamp(path);
}

void Diagnostics::add_search(const FileSearch& search, const std::vector<std::string>& found) {
    const std::scoped_lock lock{mutex_};
    log_.searches.emplace_back(search, found);
}

ReportingTo::ReportingTo(Diagnostics* sink) : outer_{std::exchange(innermost_sink, sink)} {}

ReportingTo::~ReportingTo() {
    innermost_sink = outer_;
}

Diagnostics* ReportingTo::sink() {
    return innermost_sink;
}

void record_note(std::string text, const Problems& problems) {
    if (innermost_sink != nullptr) innermost_sink->add_note(std::move(text), problems);
}

void record_warning(std::string text, const Problems& problems) {
    if (innermost_sink != nullptr) return innermost_sink->add_warning(std::move(text), problems);
    fmt::print(stderr, "headfield: warning: {}\n", text);
}

}  // namespace headfield
