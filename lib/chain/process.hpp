#pragma once

#include <map>
#include <optional>
#include <string>

#include "chain/words.hpp"

namespace headfield::chain {

/// A program on the path, and its arguments. No shell comes between.
struct Command {
    Words words;
    std::map<std::string, std::optional<std::string>> environment = {};  ///< changes; nothing unsets
    std::string output = {};  ///< a file to which standard output is added; empty for ours
    std::string errors = {};  ///< the same for standard error
};

/// Waits for it, and passes on a signal to stop. Gives its exit status, or 128 and the signal that ended it.
int run_process(const Command& command);

/// Empty if it is not set.
std::string environment(const char* name);

/// A new folder for temporary files, removed when this goes.
class Scratch {
public:
    Scratch();
    ~Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    const std::string& folder() const { return folder_; }
    std::string operator/(const std::string& name) const { return folder_ + "/" + name; }

private:
    std::string folder_;
};

/// Keeps other makes out of a subject while it lives; after a kill, while any process that it started does. It waits
/// for its turn. On a file system without locks it does nothing, and a step then stops if another make has changed its
/// inputs.
class SubjectLock {
public:
    SubjectLock(const std::string& folder, const std::string& label);
    ~SubjectLock();
    SubjectLock(const SubjectLock&) = delete;
    SubjectLock& operator=(const SubjectLock&) = delete;

    /// Holds path(), so that a make started by a user's own rule does not wait for its parent.
    static constexpr const char* variable = "HEADFIELD_LOCK";
    const std::string& path() const { return path_; }

private:
    std::string path_;
    int descriptor_ = -1;
};

}  // namespace headfield::chain
