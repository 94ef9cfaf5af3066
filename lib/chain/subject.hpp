#pragma once

#include <string>

#include "chain/process.hpp"
#include "formats/tables/subject_table.hpp"

// Both sides of pipeline/subject.mk: starting make on it, and answering what it asks.
namespace headfield::chain {

/// The letters of make's flags.
struct MakeFlags {
    std::string letters;

    bool has(char letter) const { return letters.find(letter) != std::string::npos; }
    bool only_looks() const { return has('n') || has('q'); }
};

/// Those of the make that started this process.
MakeFlags inherited_flags();

/// make on one of the files in pipeline/, inside a folder.
Command make_in(const std::string& folder, const char* makefile, const Scratch& scratch);

struct SubjectMake {
    std::string folder;
    std::string label;  ///< the folder as the user wrote it
    std::optional<formats::SubjectTable::Subject> in_study = std::nullopt;

    /// Runs make with these flags and goals. `lock` is the one that the caller holds, if any.
    int run(const Words& arguments, const Scratch& scratch, const SubjectLock* lock, const std::string& log = {}) const;
};

/// For the goal .results, the state of each recording goes to this file of the scratch folder.
inline constexpr const char* states_file = "states";

/// What the makefile asks, in the subject's folder. The first two write its reply.
void answer_find();
void answer_plan();
int answer_run(const std::string& result);

}  // namespace headfield::chain
