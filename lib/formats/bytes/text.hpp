#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace headfield::formats {

/// UTF-8 from UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Anything else is read as Windows-1252,
/// with a warning. Unicode spaces and minus signs become ASCII. Refuses bytes that are not text.
std::string decode_text(std::string_view bytes);

/// Whether the start of a file looks like text in any of those encodings.
bool is_text(std::string_view bytes);

/// A name from a binary file as UTF-8: unchanged if it is that already, and otherwise read as Latin-1.
std::string decode_name(std::string_view bytes);

struct Line {
    std::size_t number;  ///< from 1, as an editor counts
    std::string_view text;
};

/// The lines that are not blank, whether they end in LF, CRLF or CR. They point into `text`.
std::vector<Line> lines_of(std::string_view text);

/// Whether a line starts with #, % or //.
bool is_comment(std::string_view line);

std::string_view trim(std::string_view text);

/// The pieces between runs of `separators`.
std::vector<std::string_view> words_of(std::string_view text, std::string_view separators = " \t\r\n");

/// The finite number that is the whole text, written with a decimal point.
std::optional<double> to_number(std::string_view text);

/// As to_number, but refuses anything else, naming the line.
double number_on(const Line& line, std::string_view word);

/// The start of a long text, for messages.
std::string excerpt(std::string_view text);

}  // namespace headfield::formats
