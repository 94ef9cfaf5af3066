#pragma once

#include <string>

#include "chain/words.hpp"

// Both sides of pipeline/study.mk: starting make on it, and its recipes. Each gives an exit status.
namespace headfield::chain {

int enter_study(const std::string& folder, const Words& goals);

/// `goal` is a subject's name, with or without /GOAL.
int make_subject_of_study(const std::string& goal, bool keep_going);

/// Writes derived/summary.tsv and derived/index.html, with one make for each subject.
int summarise_subjects();

}  // namespace headfield::chain
