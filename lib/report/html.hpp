#pragma once

#include <fmt/format.h>

#include <string>
#include <type_traits>
#include <vector>

#include "core/geometry.hpp"

namespace headfield::report {

/// A piece of the page. Any string becomes one by being escaped, so a name from a file cannot turn into markup.
class Html {
public:
    Html() = default;
    Html(const std::string& text);
    Html(const char* text) : Html{std::string{text}} {}

    /// Markup that the program itself wrote.
    static Html trusted(std::string markup);

    Html& operator+=(const Html& more);
    const std::string& str() const { return markup_; }
    bool empty() const { return markup_.empty(); }

private:
    std::string markup_;
};

inline Html operator+(Html first, const Html& second) {
    return first += second;
}

template <class T>
using Escaped = std::conditional_t<std::is_arithmetic_v<T>, T, std::string>;

template <class T>
Escaped<T> escaped(const T& value) {
    if constexpr (std::is_arithmetic_v<T>) {
        return value;
    } else {
        return Html{value}.str();
    }
}

/// Fills a literal pattern of markup with numbers, pieces of the page, and texts, which are escaped.
template <class... Args>
Html html(fmt::format_string<Escaped<Args>...> pattern, const Args&... args) {
    return Html::trusted(fmt::format(pattern, escaped(args)...));
}

/// With `decimals` digits after the point, and never "-0.0".
std::string number(double value, int decimals);

/// "1 node", "12,345 nodes". The plural adds an s unless it is given.
std::string counted(std::size_t count, const std::string& noun, const std::string& plural = {});

/// "12,345"
std::string grouped(std::size_t count);

using Row = std::vector<Html>;

/// Adds x, y and z in mm.
void add_position(Row& row, const Vec3& position);

/// A column whose heading starts with # holds numbers; the sign is not shown.
Html table(const std::vector<std::string>& headings, const std::vector<Row>& rows);

/// Shown when the reader clicks on `summary`.
Html folded(const Html& summary, const Html& body);

/// Figures side by side, `columns` in a line.
Html side_by_side(int columns, const Html& figures);

}  // namespace headfield::report
