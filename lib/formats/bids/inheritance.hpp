#pragma once

#include <string>
#include <vector>

namespace headfield::formats {

/// The files with an ending such as "channels.tsv" that apply to a recording by the inheritance principle of BIDS:
/// those in its folder or above, with no entity that its name lacks. The nearest and most particular comes first. None
/// if its name is not a BIDS recording's.
std::vector<std::string> inherited_files(const std::string& recording_path, const std::string& ending);

}  // namespace headfield::formats
