#pragma once

#include <memory>

#include "forward/transfer.hpp"
#include "store/file.hpp"

namespace headfield::store {

/// Open files whose matrices of one name and width make one, row upon row. The readers keep them open, so it does no
/// harm if one is replaced meanwhile.
using StackedFiles = std::vector<std::shared_ptr<Reader>>;

forward::ReadRows row_reader(const StackedFiles& files, const std::string& name);

/// Null for short rows.
forward::ReadColumns column_reader(const StackedFiles& files, const std::string& name);

}  // namespace headfield::store
