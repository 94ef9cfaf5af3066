#include "report/html.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::report {
namespace {

/// The bytes taken by a control character at the start of `text`, or 0. Those that set the direction of writing count,
/// as they would reverse the numbers after a name.
std::size_t control_length(std::string_view text) {
    const auto first = static_cast<unsigned char>(text.front());
    if (first < 0x80) return (first < ' ' && first != '\n' && first != '\t') || first == 0x7f ? 1 : 0;
    if (text.substr(0, 2) >= "\u0080" && text.substr(0, 2) <= "\u009f") return 2;
    const auto three = text.substr(0, 3);
    if (three.size() < 3 || first != 0xe2) return 0;
    const auto low = (three[1] & 0x3f) << 6 | (three[2] & 0x3f);  // of U+2000 to U+2FFF
    return (low >= 0x2a && low <= 0x2e) || (low >= 0x66 && low <= 0x69) ? 3 : 0;
}

}  // namespace

Html::Html(const std::string& text) {
    const bool ascii = std::ranges::all_of(text, [](unsigned char c) { return c < 0x80; });
    const std::string decoded = ascii ? text : formats::decode_name(text);
    for (std::string_view rest = decoded; !rest.empty();) {
        const auto control = control_length(rest);
        if (control > 0) {
            markup_ += "\ufffd";
        } else if (std::string_view{"&<>\"'"}.find(rest.front()) != std::string_view::npos) {
            markup_ += fmt::format("&#{};", static_cast<int>(rest.front()));
        } else {
            markup_ += rest.front();
        }
        rest.remove_prefix(std::max<std::size_t>(control, 1));
    }
}

Html Html::trusted(std::string markup) {
    Html piece;
    piece.markup_ = std::move(markup);
    return piece;
}

Html& Html::operator+=(const Html& more) {
    markup_ += more.markup_;
    return *this;
}

std::string number(double value, int decimals) {
    return fmt::format("{:.{}f}", std::abs(value) * std::pow(10, decimals) <= 0.5 ? 0 : value, decimals);
}

std::string grouped(std::size_t count) {
    return count < 1000 ? std::to_string(count) : fmt::format("{},{:03}", grouped(count / 1000), count % 1000);
}

std::string counted(std::size_t count, const std::string& noun, const std::string& plural) {
    return grouped(count) + " " + (count == 1 ? noun : plural.empty() ? noun + "s" : plural);
}

void add_position(Row& row, const Vec3& position) {
    for (const double x : position) row.emplace_back(number(x / units::mm, 1));
}

Html table(const std::vector<std::string>& headings, const std::vector<Row>& rows) {
    const auto style = [&](std::size_t column) {
        return Html::trusted(headings.at(column).starts_with('#') ? " class=\"n\"" : "");
    };
    Html head;
    for (std::size_t c = 0; c < headings.size(); ++c) {
        head += html("<th{}>{}</th>", style(c), headings[c].substr(headings[c].starts_with('#') ? 1 : 0));
    }
    Html body;
    for (const Row& row : rows) {
        Html cells;
        for (std::size_t c = 0; c < row.size(); ++c) cells += html("<td{}>{}</td>", style(c), row[c]);
        body += html("<tr>{}</tr>\n", cells);
    }
    return html("<div class=\"table\"><table><thead><tr>{}</tr></thead><tbody>\n{}</tbody></table></div>\n", head,
                body);
}

Html folded(const Html& summary, const Html& body) {
    return html("<details><summary>{}</summary>{}</details>\n", summary, body);
}

Html side_by_side(int columns, const Html& figures) {
    return html("<div class=\"figures\" style=\"--columns:{}\">{}</div>\n", columns, figures);
}

}  // namespace headfield::report
