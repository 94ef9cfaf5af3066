#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "formats/recording/marks.hpp"

namespace headfield::formats {

/// What one record of an EDF+ annotation signal holds. Times count from the start of the file.
struct RecordNotes {
    std::optional<double> start = std::nullopt;  ///< of the record
    std::vector<Annotation> annotations = {};
    bool is_sound = true;  ///< If not, some part could not be read.
};

RecordNotes parse_edf_annotations(std::string_view bytes);

}  // namespace headfield::formats
