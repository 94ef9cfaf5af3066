#include "formats/recording.hpp"

#include <algorithm>

#include "formats/bytes.hpp"
#include "formats/fif/averages.hpp"
#include "formats/fif/covariance.hpp"
#include "formats/fif/tree.hpp"
#include "formats/recording_table.hpp"

namespace headfield::formats {
namespace {

struct RecordingFormat {
    const char* name;
    bool (*recognises)(const InputFile&);
    Recording (*parse)(const InputFile&, const RecordingOptions&);
    bool has_conditions;
    bool has_units;
};

/// The first that recognises a file reads it, so the plain table comes last.
constexpr std::array recording_formats{
    RecordingFormat{"FIF", fif::is_fif, fif::parse_average, true, true},
    RecordingFormat{"a text table", is_text_file, parse_recording_table, false, false},
};

}  // namespace

Recording parse_recording(const InputFile& file, const RecordingOptions& options) {
    const auto& format = format_of(file, recording_formats);
    if (options.condition && !format.has_conditions) refuse("--condition has no effect on {}. Drop it.", format.name);
    if (options.unit && format.has_units) refuse("--unit has no effect on {}, which has units. Drop it.", format.name);
    auto recording = format.parse(file, options);
    if (recording.values.size() == 0) refuse("has no EEG or MEG samples. Check that it is the file you mean.");
    check_names(recording.channels);
    return recording;
}

Recording read_recording(const std::string& path, const RecordingOptions& options) {
    return blaming(path, [&] { return parse_recording({path, read_bytes(path)}, options); });
}

CovarianceFile read_covariance(const std::string& path) {
    return blaming(path, [&] { return fif::parse_covariance(read_bytes(path)); });
}

std::size_t choose_condition(const std::vector<std::string>& names, const std::optional<std::string>& wanted) {
    if (!wanted && names.size() == 1) return 0;
    std::vector<std::string> numbers;
    std::string menu;
    for (const auto& name : names) {
        numbers.push_back(std::to_string(numbers.size() + 1));
        menu += fmt::format("\n  {}  {}", numbers.back(), excerpt(name));
    }
    if (!wanted) refuse("holds {} conditions. Choose one by name or number with --condition:{}", names.size(), menu);
    if (std::count(names.begin(), names.end(), *wanted) > 1) {
        refuse("has several conditions named '{}'. Give --condition a number:{}", *wanted, menu);
    }
    for (const auto& spellings : {names, numbers}) {
        const int place = match_names({*wanted}, spellings).front();
        if (place >= 0) return place;
    }
    refuse("has no condition '{}'. Give --condition one of these names or numbers:{}", *wanted, menu);
}

}  // namespace headfield::formats
