#pragma once

#include <map>
#include <optional>
#include <string>

#include "chain/settings/settings.hpp"
#include "store/kind.hpp"

// A subject's steps, each with the arguments of its tool. pipeline/subject.mk has their order. Paths are relative to
// the subject's folder, which is the current one.
namespace headfield::chain {

struct Step {
    struct Argument {
        enum class Role {
            ours,
            users,         ///< a setting's value, which is shown in quotes
            tissue_table,  ///< the same, but it counts by `tissues` and not by its name
        };
        std::string text;
        Role role = Role::ours;
    };

    std::string tool;
    std::string result;                    ///< the file by which make knows it
    std::optional<Kind> kind;              ///< of that
    std::string recording = {};            ///< empty if all depend on it
    std::vector<Argument> arguments = {};  ///< without --threads and -o
    Words inputs = {};                     ///< that earlier steps write
    Words files = {};                      ///< that settings name
    std::string tissues = {};              ///< a hash of as much of the tissue table as matters
    Words side_outputs = {};
    std::string table = {};    ///< takes what the tool prints; it is the result or a side output
    std::string copy_of = {};  ///< a file that is the result already, so that no tool need run

    /// Each of these appends arguments.
    Step& add(const Words& words);
    Step& read(const Words& earlier_outputs);
    Step& value(const std::string& option, const std::string& value);  ///< nothing for an empty value
    Step& each(const std::string& option, const Words& values);
    Step& file(const std::string& option, const Words& paths);  ///< positional if `option` is empty
    Step& printing(const std::string& path);

    Words outputs() const;
};

struct Chain {
    std::vector<Step> steps;                     ///< each after those that it reads
    std::map<std::string, std::size_t> writers;  ///< of each output
    std::map<std::string, Words> lists;          ///< the variables of pipeline/subject.mk
    Words warnings;
    std::string threads;
    std::string tissue_table;
    std::string method;
    int order = 1;

    const Step& writer_of(const std::string& output) const;

    /// What make is to build for a goal; nothing for one that is no step's and no recording's.
    Words results_for(const std::string& goal) const;

    /// The tool's name and all its arguments.
    Words command(const Step& step) const;
    /// For the user to read.
    std::string shown(const Step& step) const;
};

/// Refuses inconsistent settings, and missing files. The recordings in `left_out` get no steps.
Chain build_chain(Settings& settings, const std::set<std::string>& left_out = {});

}  // namespace headfield::chain
