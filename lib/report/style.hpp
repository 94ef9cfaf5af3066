#pragma once

#include <string>

#include "report/html.hpp"

namespace headfield::report {

std::string style_sheet();
/// The part of that which applies inside SVG.
std::string figure_style_sheet();

/// A whole document in that style.
Html page(const std::string& title, const std::string& overview, const Html& body, bool has_script = false);

}  // namespace headfield::report
