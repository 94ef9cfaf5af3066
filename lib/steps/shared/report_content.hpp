#pragma once

#include <optional>
#include <string>

#include "report/content.hpp"
#include "store/inputs.hpp"

namespace headfield::steps {

/// Reads what a report shows from any number of files of any kinds. Refuses files that belong to different heads.
report::Content read_report_content(const store::Inputs& inputs, const std::optional<std::string>& mri);

}  // namespace headfield::steps
