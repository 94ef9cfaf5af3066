#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "store/kind.hpp"

namespace headfield::store {

/// In the order of the chain, for a tool that takes any file.
std::vector<Kind> all_kinds();

/// A tool's positional files, sorted by what they hold. Within a kind they keep the order given.
class Inputs {
public:
    Inputs() = default;

    /// Refuses a missing or damaged file, a kind not in `accepted`, and other programs' files unless `accept_foreign`.
    /// A file in `planned` is yet to be made, and is not opened.
    Inputs(const std::vector<std::string>& paths, const std::vector<Kind>& accepted, bool accept_foreign,
           const std::map<std::string, std::optional<Kind>>& planned = {});

    std::vector<std::string> all(Kind kind) const;
    /// Refuses several.
    std::optional<std::string> optional(Kind kind) const;
    /// Refuses none, or several.
    std::string one(Kind kind) const;
    /// The mesh or system file. Refuses several.
    std::optional<std::string> head() const;
    /// Other programs' files and folders.
    const std::vector<std::string>& foreign() const { return foreign_; }

private:
    std::vector<std::pair<Kind, std::string>> own_;
    std::vector<std::string> foreign_;
};

}  // namespace headfield::store
