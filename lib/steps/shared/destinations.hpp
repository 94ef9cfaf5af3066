#pragma once

#include <optional>
#include <string>
#include <vector>

namespace headfield::steps {

/// For a tool with several outputs. Refuses one that cannot be written, is named twice or is also an input, so that a
/// bad one leaves all of them as they were.
void check_destinations(const std::vector<std::optional<std::string>>& outputs,
                        const std::vector<std::string>& inputs = {});

}  // namespace headfield::steps
