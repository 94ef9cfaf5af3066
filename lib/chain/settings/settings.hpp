#pragma once

#include <map>
#include <set>
#include <string>

#include "chain/settings/table.hpp"

namespace headfield::chain {

struct Variable {
    enum class Source { makefile, command_line, table };

    std::string value;
    Source source = Source::makefile;
};
using Variables = std::map<std::string, Variable>;

/// A subject's settings. A recording's own, NAME.SETTING, overrides the common one, and an empty value unsets it. It
/// remembers which were taken, so that those without effect can be named.
class Settings {
public:
    /// `folder` is the subject's, as messages call it.
    Settings(Variables variables, std::string folder) : variables_{std::move(variables)}, folder_{std::move(folder)} {}

    const Variables& variables() const { return variables_; }
    bool was_taken(const std::string& variable) const { return taken_.contains(variable); }

    /// The variable that holds a setting, and its value as written. Neither counts as taking it.
    std::string holder(const std::string& name, const std::string& recording = {}) const;
    std::string written(const std::string& name, const std::string& recording = {}) const;
    bool has(const std::string& name, const std::string& recording = {}) const {
        return !written(name, recording).empty();
    }
    /// Any other head comes first, since a makefile may well have a variable T1 of its own.
    bool has_t1() const { return has("T1") && !has("SEGMENTATION") && !has("SURFACES") && !has("MESH"); }
    /// Whether the head is, or is made into, a label volume.
    bool has_labels() const { return has("SEGMENTATION") || has_t1(); }
    bool has_head() const { return has_labels() || has("SURFACES") || has("MESH"); }
    /// Whether a setting that takes files is to be worked out from the labels.
    bool is_automatic(const std::string& name, const std::string& recording = {}) const {
        return written(name, recording) == "auto";
    }

    /// One word, which may have spaces. A makefile may put it in quotes.
    std::string word(const std::string& name, const std::string& recording = {});
    /// Several, of which one with spaces goes in quotes.
    Words list(const std::string& name, const std::string& recording = {});
    /// A tool's further options, which may have quotes anywhere.
    Words options(const std::string& name, const std::string& recording = {});

    /// As word and list, for paths. They refuse one that does not exist.
    std::string file(const std::string& name, const std::string& recording = {});
    Words files(const std::string& name, const std::string& recording = {});

    /// The names of the recordings; main if RECORDINGS is unset and there are settings for one. One with several
    /// events stands for a recording NAME-EVENT for each, which falls back on the settings of NAME.
    Words recordings();
    /// Those, and the names that they were made from.
    Words prefixes();
    /// A recording's one event; empty if it has none.
    std::string event(const std::string& recording);

private:
    struct EventOf {
        std::string recording;
        std::string event;
    };

    Words named_recordings();
    std::string take(const std::string& name, const std::string& recording);
    std::string existing(const std::string& path, const std::string& variable) const;

    Variables variables_;
    std::string folder_;
    std::set<std::string> taken_;
    std::map<std::string, EventOf> by_event_;
};

}  // namespace headfield::chain
