#include "chain/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "core/diagnostics.hpp"
#include "core/error.hpp"

namespace headfield::chain {
namespace {

namespace fs = std::filesystem;

volatile std::sig_atomic_t running_child = 0;
volatile std::sig_atomic_t stop_signal = 0;

void pass_on(int signal) {
    stop_signal = signal;
    if (running_child > 0) kill(running_child, signal);
}

std::vector<char*> pointers_to(Words& words) {
    std::vector<char*> pointers;
    for (auto& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    return pointers;
}

Words environment_for(const Command& command) {
    Words entries;
    for (char** entry = environ; *entry != nullptr; ++entry) {
        const std::string text = *entry;
        if (!command.environment.contains(text.substr(0, text.find('=')))) entries.push_back(text);
    }
    for (const auto& [name, value] : command.environment) {
        if (value) entries.push_back(name + "=" + *value);
    }
    return entries;
}

bool is_same_file(int descriptor, const std::string& path) {
    struct stat held {};
    struct stat named {};
    return fstat(descriptor, &held) == 0 && stat(path.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

}  // namespace

int run_process(const Command& command) {
    Words words = command.words;
    Words variables = environment_for(command);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    for (const auto& [descriptor, path] :
         {std::pair{STDOUT_FILENO, &command.output}, {STDERR_FILENO, &command.errors}}) {
        if (!path->empty())
            posix_spawn_file_actions_addopen(&actions, descriptor, path->c_str(), O_WRONLY | O_CREAT | O_APPEND, 0666);
    }
    std::fflush(stdout);

    // One that is ignored, as under nohup, stays so.
    std::vector<int> caught;
    for (const int signal : {SIGTERM, SIGINT, SIGHUP}) {
        if (std::signal(signal, SIG_IGN) == SIG_IGN) continue;
        std::signal(signal, pass_on);
        caught.push_back(signal);
    }
    pid_t child = 0;
    const int error = posix_spawnp(&child, words.front().c_str(), &actions, nullptr, pointers_to(words).data(),
                                   pointers_to(variables).data());
    posix_spawn_file_actions_destroy(&actions);
    int status = 0;
    if (error == 0) {
        running_child = child;
        if (stop_signal != 0) kill(child, stop_signal);
        while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
        running_child = 0;
    }
    for (const int signal : caught) std::signal(signal, SIG_DFL);

    if (error != 0)
        fail("{} cannot be started: {}. Run scripts/build, or set HEADFIELD_BIN.", words.front(), std::strerror(error));
    if (stop_signal != 0) fail("stopped by signal {}.", int{stop_signal});
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

std::string environment(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

Scratch::Scratch() {
    // A cluster's TMPDIR may be another node's.
    for (const std::string& place : {environment("TMPDIR"), std::string{"/tmp"}}) {
        if (place.empty()) continue;
        folder_ = fs::absolute(place) / "headfield-XXXXXX";
        if (mkdtemp(folder_.data()) != nullptr) return;
    }
    fail("no temporary folder can be made: {}. Set TMPDIR.", std::strerror(errno));
}

Scratch::~Scratch() {
    std::error_code ignored;
    fs::remove_all(folder_, ignored);
}

SubjectLock::SubjectLock(const std::string& folder, const std::string& label)
    : path_{fs::canonical(folder) / "derived/.lock"} {
    if (environment(variable) == path_) return;
    // The holder removes the file as it leaves, so whoever waited for that one tries again.
    for (bool has_said = false;;) {
        std::error_code error;
        const bool has_folder = fs::create_directory(fs::path{path_}.parent_path(), error) || !error;
        descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT, 0666);
        if (descriptor_ < 0 && errno == ENOENT && has_folder) continue;
        if (descriptor_ < 0) return;
        if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
            if (errno != EWOULDBLOCK) return;
            if (!std::exchange(has_said, true)) note("{}: waiting for another make on this subject", label);
            if (flock(descriptor_, LOCK_EX) != 0) return;
        }
        if (is_same_file(descriptor_, path_)) return;
        close(descriptor_);
    }
}

SubjectLock::~SubjectLock() {
    if (descriptor_ < 0) return;
    if (is_same_file(descriptor_, path_)) unlink(path_.c_str());
    // Only if nothing was made.
    rmdir(fs::path{path_}.parent_path().c_str());
    // A process that a user's rule left running would otherwise keep it.
    flock(descriptor_, LOCK_UN);
    close(descriptor_);
}

}  // namespace headfield::chain
