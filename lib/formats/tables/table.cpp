#include "formats/tables/table.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "core/diagnostics.hpp"
#include "core/names.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

constexpr auto npos = std::string_view::npos;

/// In the order tried. A space stands for any run of spaces and tabs.
constexpr std::string_view separators = "\t;,| ";

/// Takes a quoted cell off the front of `rest`; nothing if the quote is never closed.
std::optional<std::string> take_quoted(std::string_view& rest) {
    const char quote = rest[0];
    std::string cell;
    for (std::size_t i = 1; i < rest.size(); ++i) {
        if (rest[i] == quote && (++i == rest.size() || rest[i] != quote)) {
            rest.remove_prefix(i);
            return cell;
        }
        cell += rest[i];
    }
    return std::nullopt;
}

/// The cells of a line, without a closing comment and without empty cells at the end.
Cells split_cells(std::string_view rest, char separator) {
    const std::string ends = separator == ' ' ? " \t" : std::string{separator};
    Cells cells;
    while (true) {
        rest.remove_prefix(std::min(rest.find_first_not_of(separator == '\t' ? " " : " \t"), rest.size()));
        if (rest.empty() || rest.starts_with("# ")) break;
        const auto quoted = rest[0] == '"' || rest[0] == '\'' ? take_quoted(rest) : std::nullopt;
        const auto end = rest.find_first_of(ends);
        const auto comment = rest.substr(0, end).find(" # ");
        cells.emplace_back(trim(quoted.value_or("") + std::string{rest.substr(0, std::min(end, comment))}));
        if (end == npos || comment != npos) break;
        rest.remove_prefix(end + 1);
    }
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    return cells;
}

void require_closed_quotes(const Line& line, const Cells& cells) {
    // Between apostrophes, a double quote is part of the name.
    if (line.text.find("'\"") != npos) return;
    for (const auto& cell : cells) {
        if (cell.starts_with('"') && std::count(cell.begin(), cell.end(), '"') % 2 == 1) {
            refuse("line {}: a quote is not closed. Close it, and remove any line break from the cell.", line.number);
        }
    }
}

/// A heading's name and unit in lower case. A unit of length or time may also follow an underscore or a space.
std::pair<std::string, std::string> heading_key(std::string_view heading) {
    auto [name, unit] = split_unit(lower_case(heading));
    const auto cut = name.find_last_of("_ /");
    if (unit.empty() && cut != npos) {
        for (const auto* known : {"mm", "cm", "m", "ms", "s"}) {
            if (name.substr(cut + 1) == known) return {std::string{trim(name.substr(0, cut))}, known};
        }
    }
    return {name, unit};
}

bool is_named(const std::string& heading, std::string_view name) {
    const auto key = heading_key(heading).first;
    const auto spellings = words_of(name, "|");
    return std::any_of(spellings.begin(), spellings.end(),
                       [&](std::string_view spelling) { return key == heading_key(spelling).first; });
}

std::string first_spelling(std::string_view name) {
    return std::string{name.substr(0, name.find('|'))};
}

/// The line that fits best as a header, and the required columns that it lacks.
struct Header {
    std::size_t index = 0;
    char separator = '\t';
    Cells cells = {};
    Cells missing = {};
};

Header header_at(std::size_t index, std::string_view text, char separator, const Cells& required) {
    // NumPy writes the header as a comment.
    if (is_comment(text)) text.remove_prefix(std::min(text.find_first_not_of("#%/ "), text.size()));
    Header header{index, separator, split_cells(text, separator)};
    for (const auto& name : required) {
        const auto matches = [&](const std::string& cell) { return is_named(cell, name); };
        if (std::none_of(header.cells.begin(), header.cells.end(), matches)) {
            header.missing.push_back(first_spelling(name));
        }
    }
    return header;
}

/// The last line with every required column before the first row of numbers, since a title may mention them too. A
/// comment counts only if no other line does.
Header find_header(const std::vector<Line>& lines, const Cells& required) {
    constexpr std::size_t longest_preamble = 200;
    Header best{.missing = required};
    for (std::size_t i = 0; i < std::min(lines.size(), longest_preamble); ++i) {
        const auto text = lines[i].text;
        const bool found = best.missing.empty();
        if (found && is_comment(text) && !is_comment(lines[best.index].text)) continue;
        for (const char separator : separators) {
            auto header = header_at(i, text, separator, required);
            if (header.missing.empty() || header.missing.size() < best.missing.size()) best = std::move(header);
            if (best.index == i && best.missing.empty()) break;
        }
        if (found && best.index != i && !is_comment(text)) {
            const auto cells = split_cells(text, best.separator);
            if (std::any_of(cells.begin(), cells.end(), looks_numeric)) break;
        }
    }
    return best;
}

/// Whether `mark` could be grouping the thousands of a whole number, as in 1,234.
bool may_group(std::string_view cell, char mark) {
    if (cell.starts_with('-') || cell.starts_with('+')) cell.remove_prefix(1);
    const auto at = cell.find(mark);
    return at >= 1 && at <= 3 && cell[0] != '0' && cell.size() == at + 4 && cell.find_first_of("eE") == npos;
}

std::optional<double> with_either_mark(std::string_view cell) {
    if (cell.find(',') == npos) return to_number(cell);
    std::string pointed{cell};
    // With both marks, as in 1,234.5 and 1.234,5, the first groups thousands.
    const auto first = cell.find_first_of(".,");
    const auto last = cell.find_last_of(".,");
    if (cell[first] != cell[last] && may_group(cell.substr(0, last), cell[first])) pointed.erase(first, 1);
    std::replace(pointed.begin(), pointed.end(), ',', '.');
    return to_number(pointed);
}

bool holds_several_numbers(const std::string& cell) {
    const auto words = words_of(cell);
    // A space may group thousands.
    const auto is_fraction = [](std::string_view word) { return looks_numeric(word) && word.find('.') != npos; };
    return words.size() > 1 && std::ranges::all_of(words, is_fraction);
}

/// A reader may ask for a column that no row of a headerless table has.
std::string heading_for_message(const Cells& header, std::size_t column) {
    return column < header.size() ? excerpt(header[column]) : fmt::format("column {}", column + 1);
}

}  // namespace

Table::Table(std::string_view text, const Cells& required) {
    const auto lines = lines_of(text);
    auto header = find_header(lines, required);
    if (!header.missing.empty()) {
        Cells names(required.size());
        std::transform(required.begin(), required.end(), names.begin(), first_spelling);
        if (header.cells.empty()) refuse("has no header. Start it with a line of column names: {}.", listed(names));
        refuse("line {}: the header has no column {}. It needs {}, and has {}.", lines[header.index].number,
               listed(header.missing), listed(names), excerpt(listed(header.cells)));
    }
    header_ = std::move(header.cells);
    separator_ = header.separator;
    for (const auto& line : std::span{lines}.subspan(header.index + 1)) {
        if (is_comment(line.text)) continue;
        auto cells = split_cells(line.text, separator_);
        // A row typed into a file of tabs often has spaces in their place.
        if (separator_ == '\t' &&
            (cells.size() < required.size() || std::ranges::any_of(cells, holds_several_numbers)) &&
            cells.size() < header_.size())
            cells = split_cells(line.text, ' ');
        require_closed_quotes(line, cells);
        if (!cells.empty() && cells != header_) add_row(line.number, std::move(cells));
    }
    if (rows_.empty()) refuse("has a header and no rows. Add them, or copy the file again.");
    find_decimal_mark();
}

std::optional<Table> Table::headerless(std::string_view text, const std::function<bool(const Cells&)>& is_row) {
    Table table;
    for (const auto& line : lines_of(text)) {
        if (is_comment(line.text)) continue;
        if (table.rows_.empty()) {
            const auto* found = std::find_if(separators.begin(), separators.end(),
                                             [&](char separator) { return is_row(split_cells(line.text, separator)); });
            if (found == separators.end()) continue;
            table.separator_ = *found;
        }
        auto cells = split_cells(line.text, table.separator_);
        // Columns lined up by tabs and spaces, which differ from row to row.
        if (table.separator_ == '\t' && !table.rows_.empty() && cells.size() != table.rows_.front().cells.size()) {
            auto spaced = split_cells(line.text, ' ');
            if (spaced.size() == table.rows_.front().cells.size()) cells = std::move(spaced);
        }
        while (table.header_.size() < cells.size()) {
            table.header_.push_back(fmt::format("column {}", table.header_.size() + 1));
        }
        if (!cells.empty()) table.rows_.push_back({line.number, std::move(cells)});
    }
    if (table.rows_.empty()) return std::nullopt;
    table.find_decimal_mark();
    return table;
}

bool Table::has_header(std::string_view text, const Cells& required) {
    return find_header(lines_of(text), required).missing.empty();
}

void Table::add_row(std::size_t line, Cells cells) {
    // Columns lined up with several tabs: the filled cells belong to the headings in order.
    const auto filled = [](const Cells& row) { return std::ssize(row) - std::count(row.begin(), row.end(), ""); };
    if (separator_ == '\t' && cells.size() != header_.size() && filled(cells) == filled(header_) &&
        (cells.size() > header_.size() || !header_.front().empty())) {
        std::erase(cells, "");
        for (std::ptrdiff_t c = 0; c < std::ssize(header_); ++c) {
            if (header_[c].empty()) cells.insert(cells.begin() + c, "");
        }
    }
    if (cells.size() > header_.size()) {
        refuse("line {} has {} cells, but the header has {}. {}", line, cells.size(), header_.size(),
               separator_ == ','   ? "Decimal commas cannot be told from separators: use decimal points."
               : separator_ == ' ' ? "Put names with spaces in quotes, or separate the cells with tabs."
                                   : "Give every column a heading.");
    }
    rows_.push_back({line, std::move(cells)});
}

void Table::find_decimal_mark() {
    bool any_point = false;
    bool any_comma = false;
    for (const auto& row : rows_) {
        for (const auto& cell : row.cells) {
            const auto at = cell.find_last_of(".,");
            if (at == npos || (cell[at] == '.' ? has_decimal_point_ : has_decimal_comma_)) continue;
            if (!looks_numeric(cell)) continue;
            (cell[at] == '.' ? any_point : any_comma) = true;
            if (!may_group(cell, cell[at])) (cell[at] == '.' ? has_decimal_point_ : has_decimal_comma_) = true;
        }
    }
    // Spreadsheets separate with semicolons where the comma is the decimal mark.
    if (any_comma && !any_point && separator_ == ';') has_decimal_comma_ = true;
}

std::optional<std::size_t> Table::find(std::string_view name) const {
    for (const auto spelling : words_of(name, "|")) {
        const auto matches = [&](const std::string& heading) { return is_named(heading, spelling); };
        if (std::count_if(header_.begin(), header_.end(), matches) > 1) {
            refuse("the header has two columns named {}. Keep one.", spelling);
        }
        const auto found = std::find_if(header_.begin(), header_.end(), matches);
        if (found != header_.end()) return found - header_.begin();
    }
    return std::nullopt;
}

std::size_t Table::column(std::string_view name) const {
    if (const auto found = find(name)) return *found;
    refuse("the header has no column {}. Add it.", first_spelling(name));
}

std::optional<std::array<std::size_t, 3>> Table::find_xyz(const std::string& prefix) const {
    if (!find(prefix + "x") && !find(prefix + "y") && !find(prefix + "z")) return std::nullopt;
    return std::array{column(prefix + "x"), column(prefix + "y"), column(prefix + "z")};
}

std::string Table::unit(std::size_t column) const {
    return heading_key(header_[column]).second;
}

void Table::warn_of_other_columns(const Cells& known) const {
    Cells others;
    for (const auto& heading : header_) {
        const auto matches = [&](const std::string& name) { return is_named(heading, name); };
        if (!heading.empty() && std::none_of(known.begin(), known.end(), matches)) others.push_back(heading);
    }
    Cells names(known.size());
    std::transform(known.begin(), known.end(), names.begin(), first_spelling);
    if (!others.empty()) warn("ignored the columns {}. Those read are {}.", listed(others), listed(names, 12));
}

const std::string& Table::text(std::size_t row, std::size_t column) const {
    static const std::string empty;
    return column < rows_[row].cells.size() ? rows_[row].cells[column] : empty;
}

bool Table::is_missing(std::size_t row, std::size_t column) const {
    constexpr std::array marks{"", "-", "n/a", "#n/a", "na", "nan", "null", "none"};
    return std::find(marks.begin(), marks.end(), lower_case(text(row, column))) != marks.end();
}

double Table::number(std::size_t row, std::size_t column) const {
    const auto& cell = text(row, column);
    if (cell.empty()) {
        refuse("line {} has no value for {}. Fill it in, or drop the row.", line(row),
               heading_for_message(header_, column));
    }
    const auto value = with_either_mark(cell);
    if (!value) refuse_cell(row, column, "which is not a number. Write it like -1234.5, without a unit.");
    const bool doubtful =
        may_group(cell, ',') ? !has_decimal_comma_ || has_decimal_point_ : may_group(cell, '.') && has_decimal_comma_;
    if (doubtful) {
        refuse_cell(row, column, "whose mark may be a decimal one or group thousands. Use decimal points throughout.");
    }
    return *value;
}

long Table::integer(std::size_t row, std::size_t column, long least, long most) const {
    const double value = number(row, column);
    if (value != std::round(value) || value < static_cast<double>(least) || value > static_cast<double>(most)) {
        refuse_cell(row, column, fmt::format("but must be a whole number from {} to {}.", least, most));
    }
    return static_cast<long>(value);
}

Vec3 Table::vector(std::size_t row, const std::array<std::size_t, 3>& columns) const {
    return {number(row, columns[0]), number(row, columns[1]), number(row, columns[2])};
}

Vec3 Table::direction(std::size_t row, const std::array<std::size_t, 3>& columns) const {
    const Vec3 value = vector(row, columns);
    if (!std::isnormal(value.norm())) refuse("line {}: the normal has no length. Give its direction.", line(row));
    return value.normalized();
}

void Table::refuse_cell(std::size_t row, std::size_t column, const std::string& problem) const {
    refuse("line {}: {} is '{}', {}", line(row), heading_for_message(header_, column), excerpt(text(row, column)),
           problem);
}

void Table::drop_summary_rows() {
    std::erase_if(rows_, [](const Row& row) { return std::ranges::any_of(row.cells, is_summary_row); });
    if (rows_.empty()) refuse("has no row but a summary. Add the others.");
}

bool is_summary_row(const std::string& name) {
    constexpr std::array words{"total",   "totals", "subtotal", "grand total", "sum",    "mean",
                               "average", "summe",  "gesamt",   "mittelwert",  "moyenne"};
    const auto key = lower_case(name.substr(0, name.find(':')));
    if (std::find(words.begin(), words.end(), key) == words.end()) return false;
    warn("left out the row '{}', as a spreadsheet's summary. If it is none, rename it.", excerpt(name));
    return true;
}

bool looks_numeric(std::string_view cell) {
    return with_either_mark(cell).has_value();
}

std::pair<std::string, std::string> split_unit(std::string_view heading) {
    const auto open = heading.ends_with(')') ? heading.rfind('(') : heading.ends_with(']') ? heading.rfind('[') : npos;
    if (open == npos || open == 0) return {std::string{heading}, ""};
    return {std::string{trim(heading.substr(0, open))},
            std::string{trim(heading.substr(open + 1, heading.size() - open - 2))}};
}

}  // namespace headfield::formats
