#pragma once

#include <optional>
#include <string>

#include "report/html.hpp"

namespace headfield::report {

/// An SVG file of the figures in a piece of the page, from `first` to `last` counting from 1, with their captions and
/// keys.
std::string picture_of(const Html& piece, int first, std::optional<int> last);

/// Draws that as a PNG, by librsvg's rsvg-convert.
void write_as_png(const std::string& path, const std::string& svg);

}  // namespace headfield::report
