#pragma once

#include "chain/origin.hpp"
#include "chain/process.hpp"

namespace headfield::chain {

/// Has each tool check its own arguments before any step runs, so that the pipeline needs no copy of those checks.
class Rehearsal {
public:
    Rehearsal(const Chain& chain, Currency& currency) : chain_{chain}, currency_{currency} {}

    /// What the tool refuses; nothing if the step is sound. With `reads_files` it also reads other programs' files
    /// where that is quick, and a recording is imported on trial, so that times and types can be checked against it.
    std::optional<std::string> refusal_of(const Step& step, bool reads_files);

private:
    std::optional<std::string> refusal_from(const Words& command, const std::string& key);
    std::optional<std::string> import_on_trial(const Step& step);

    const Chain& chain_;
    Currency& currency_;
    Scratch scratch_;
    std::map<std::string, std::optional<std::string>> verdicts_;
    std::map<std::string, std::string> imports_;    ///< by their arguments
    std::map<std::string, std::string> stand_ins_;  ///< for data files that are yet to be made
};

}  // namespace headfield::chain
