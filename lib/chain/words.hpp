#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Texts as words and as rows. Nothing here expands a variable, a pattern or a command.
namespace headfield::chain {

using Words = std::vector<std::string>;

/// Split at white space.
Words plain_words(std::string_view text);

/// Split at white space that is neither in quotes nor after a backslash, and without those. Nothing if a quote is open.
std::optional<Words> quoted_words(std::string_view text);

/// With the home folder in place of a leading ~.
std::string with_home(const std::string& path);

/// As a shell would take it again, for messages. It gets quotes if it needs them, or `always`.
std::string for_shell(const std::string& word, bool always = false);

std::string joined_words(const Words& words);

/// Lines of cells that may hold any bytes.
using WordRows = std::vector<Words>;
std::string rows_text(const WordRows& rows);
WordRows parse_rows(std::string_view text);

/// Empty if the file cannot be read. Unlike formats::read_bytes, it changes no byte and is no step's input.
std::string text_in(const std::string& path);

}  // namespace headfield::chain
