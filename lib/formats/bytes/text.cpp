#include "formats/bytes/text.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <memory>

#include "core/diagnostics.hpp"
#include "core/error.hpp"

namespace headfield::formats {
namespace {

using namespace std::string_view_literals;

/// The bytes as UTF-8, or nothing if they are not valid in `encoding`.
std::optional<std::string> convert(std::string input, const char* encoding) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(opened) == -1) fail("this system's iconv cannot read {}", encoding);
    const std::unique_ptr<void, int (*)(iconv_t)> converter{opened, iconv_close};
    std::string text;
    std::array<char, 4096> block{};
    char* in = input.data();
    for (std::size_t in_left = input.size(); in_left > 0;) {
        char* out = block.data();
        std::size_t out_left = block.size();
        iconv(converter.get(), &in, &in_left, &out, &out_left);
        if (out == block.data()) return std::nullopt;
        text.append(block.data(), out);
    }
    return text;
}

const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
    if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
    if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
    if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
    // Without a mark, ASCII in UTF-16 shows as a zero in every other byte.
    const auto start = bytes.substr(0, 1024);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < start.size(); ++i) zeros.at(i % 2) += start[i] == 0 ? 1 : 0;
    if (std::max(zeros[0], zeros[1]) * 4 <= start.size()) return nullptr;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

/// Undoes what word processors and web pages do to pasted numbers, and drops byte-order marks.
std::string plain_typography(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 7> replacements{{{"\ufeff", ""},
                                                                                         {"\u200b", ""},
                                                                                         {"\u00a0", " "},
                                                                                         {"\u202f", " "},
                                                                                         {"\u2009", " "},
                                                                                         {"\u3000", " "},
                                                                                         {"\u2212", "-"}}};
    std::string plain;
    plain.reserve(text.size());
    while (!text.empty()) {
        std::pair step{text.substr(0, 1), text.substr(0, 1)};
        if (static_cast<unsigned char>(text[0]) >= 0x80) {
            for (const auto& replacement : replacements) {
                if (text.starts_with(replacement.first)) step = replacement;
            }
        }
        plain += step.second;
        text.remove_prefix(step.first.size());
    }
    return plain;
}

bool is_binary(char c) {
    return static_cast<unsigned char>(c) < '\t';
}

}  // namespace

std::string decode_text(std::string_view bytes) {
    if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xd0\xcf\x11\xe0")) {
        refuse("is a workbook or an archive, not text. Save the table as CSV or tab-separated text.");
    }
    const char* wide = wide_encoding(bytes);
    auto text = convert(std::string{bytes}, wide != nullptr ? wide : "UTF-8");
    if (!text && wide == nullptr && std::none_of(bytes.begin(), bytes.end(), is_binary)) {
        text = convert(std::string{bytes}, "WINDOWS-1252");
        if (!text) text = convert(std::string{bytes}, "ISO-8859-1");
        warn("a text file is not UTF-8, and was read as Windows-1252. If names look wrong, save it as UTF-8.");
    }
    // DOS ends a file with Ctrl-Z, and some writers pad it with zeros.
    if (text) text->erase(text->find_last_not_of("\x1a\0"sv) + 1);
    if (!text || std::any_of(text->begin(), text->end(), is_binary)) {
        refuse("is not a text file, or is damaged. Check that it is the file you mean, and save it as UTF-8 text.");
    }
    return plain_typography(*text);
}

bool is_text(std::string_view bytes) {
    const auto start = bytes.substr(0, 1024);
    return wide_encoding(start) != nullptr || std::none_of(start.begin(), start.end(), is_binary);
}

std::string decode_name(std::string_view bytes) {
    const std::string name{bytes.substr(0, bytes.find('\0'))};
    const auto text = convert(name, "UTF-8");
    return text ? *text : convert(name, "ISO-8859-1").value_or("");
}

std::vector<Line> lines_of(std::string_view text) {
    std::vector<Line> lines;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const auto line = text.substr(0, text.find_first_of("\r\n"));
        if (!trim(line).empty()) lines.push_back({number, line});
        text.remove_prefix(line.size());
        text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(1, text.size()));
    }
    return lines;
}

bool is_comment(std::string_view line) {
    line = trim(line);
    // A spreadsheet's failed formula in the first column must not hide its row.
    for (const auto* error : {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"}) {
        if (line.starts_with(error)) return false;
    }
    return line.starts_with('#') || line.starts_with('%') || line.starts_with("//");
}

std::string_view trim(std::string_view text) {
    constexpr auto spaces = " \t\r\n\f\v"sv;
    text.remove_prefix(std::min(text.find_first_not_of(spaces), text.size()));
    return text.substr(0, text.find_last_not_of(spaces) + 1);
}

std::vector<std::string_view> words_of(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> words;
    for (auto begin = text.find_first_not_of(separators); begin != std::string_view::npos;) {
        const auto end = std::min(text.find_first_of(separators, begin), text.size());
        words.push_back(text.substr(begin, end - begin));
        begin = text.find_first_not_of(separators, end);
    }
    return words;
}

std::optional<double> to_number(std::string_view text) {
    text = trim(text);
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
    return value;
}

double number_on(const Line& line, std::string_view word) {
    if (const auto value = to_number(word)) return *value;
    refuse("line {}: '{}' is not a number. Write it like -2.5, without a unit.", line.number, excerpt(word));
}

std::string excerpt(std::string_view text) {
    std::size_t end = 60;
    if (text.size() <= end) return std::string{text};
    while (end > 0 && (static_cast<unsigned char>(text[end]) & 0xc0U) == 0x80) --end;
    return std::string{text.substr(0, end)} + "...";
}

}  // namespace headfield::formats
