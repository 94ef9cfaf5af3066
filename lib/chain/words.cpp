#include "chain/words.hpp"

#include <fmt/ranges.h>

#include <cctype>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "formats/bytes/text.hpp"

namespace headfield::chain {

Words plain_words(std::string_view text) {
    const auto words = formats::words_of(text);
    return {words.begin(), words.end()};
}

std::optional<Words> quoted_words(std::string_view text) {
    Words words;
    bool in_word = false;
    char quote = 0;
    for (std::size_t k = 0; k < text.size(); ++k) {
        const char c = text[k];
        if (quote == 0 && std::isspace(static_cast<unsigned char>(c)) != 0) {
            in_word = false;
            continue;
        }
        if (!std::exchange(in_word, true)) words.emplace_back();
        const bool escapes =
            c == '\\' && k + 1 < text.size() &&
            (quote == 0 || (quote == '"' && std::string_view{"\"\\$`"}.find(text[k + 1]) != std::string_view::npos));
        if (escapes) {
            words.back() += text[++k];
        } else if (quote == 0 && (c == '\'' || c == '"')) {
            quote = c;
        } else if (c == quote) {
            quote = 0;
        } else {
            words.back() += c;
        }
    }
    return quote == 0 ? std::optional{words} : std::nullopt;
}

std::string with_home(const std::string& path) {
    const char* home = std::getenv("HOME");
    return path.starts_with("~/") && home != nullptr ? home + path.substr(1) : path;
}

std::string for_shell(const std::string& word, bool always) {
    if (!always && !word.empty() && word.find_first_of(" \t\n'\"\\$`&|;<>()*?[]{}#~!") == std::string::npos)
        return word;
    std::string quoted;
    for (const char c : word) quoted += c == '\'' ? std::string{"'\\''"} : std::string{c};
    return "'" + quoted + "'";
}

std::string joined_words(const Words& words) {
    return fmt::format("{}", fmt::join(words, " "));
}

std::string rows_text(const WordRows& rows) {
    std::string text;
    for (const Words& row : rows) {
        for (const std::string& cell : row) {
            for (const unsigned char c : cell)
                text += c < ' ' || c == '%' || c == '>' ? fmt::format("%{:02x}", c) : std::string(1, c);
            text += '\t';
        }
        text += '\n';
    }
    return text;
}

WordRows parse_rows(std::string_view text) {
    WordRows rows;
    Words row;
    std::string cell;
    for (std::size_t k = 0; k < text.size(); ++k) {
        if (text[k] == '\n') {
            if (!row.empty()) rows.push_back(std::exchange(row, {}));
            cell.clear();
        } else if (text[k] == '\t') {
            row.push_back(std::exchange(cell, {}));
        } else if (text[k] == '%') {
            cell += static_cast<char>(std::strtol(std::string{text.substr(k + 1, 2)}.c_str(), nullptr, 16));
            k += 2;
        } else {
            cell += text[k];
        }
    }
    return rows;
}

std::string text_in(const std::string& path) {
    std::ostringstream text;
    text << std::ifstream{path, std::ios::binary}.rdbuf();
    return text.str();
}

}  // namespace headfield::chain
