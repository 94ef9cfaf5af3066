#pragma once

#include <map>
#include <string>
#include <string_view>

#include "core/geometry.hpp"
#include "head/tissues.hpp"

namespace headfield::formats {

/// The affine map from the anatomy's world frame to a template's, in metres. The text is four rows of four numbers in
/// mm, or an MNI .xfm file such as FreeSurfer's talairach.xfm.
Affine parse_template_transform(std::string_view text);

/// A table with the columns label and name. Or lines that start with those, as in FreeSurfer's and MRIcron's lists.
std::map<Label, std::string> parse_region_names(std::string_view text);

}  // namespace headfield::formats
