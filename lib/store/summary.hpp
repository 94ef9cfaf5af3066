#pragma once

#include <string>
#include <utility>
#include <vector>

namespace headfield::store {

/// Keys and values. A key may repeat.
using Summary = std::vector<std::pair<std::string, std::string>>;

/// What one of Headfield's files holds. It goes by the attributes and groups present, not by the kind, and reads no
/// large array but a mesh's.
Summary summarise_file(const std::string& path);

}  // namespace headfield::store
