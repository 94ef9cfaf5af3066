#include "formats/recording.hpp"

#include <algorithm>

#include "formats/ctf/signals.hpp"
#include "formats/fif/covariance.hpp"
#include "formats/fif/signals.hpp"
#include "formats/fif/tree.hpp"
#include "formats/recording/brainvision.hpp"
#include "formats/recording/covariance_table.hpp"
#include "formats/recording/edf.hpp"
#include "formats/recording/eeglab.hpp"
#include "formats/recording/fieldtrip_timelock.hpp"
#include "formats/recording/recording_table.hpp"

namespace headfield::formats {
namespace {

Signals parse_matlab(const InputFile& file, const RecordingOptions& options) {
    const auto variables = matlab::parse_variables(file.bytes());
    if (is_eeglab(variables)) return eeglab_signals(variables, file, options);
    return timelock_signals(variables, options);
}

struct RecordingFormat {
    const char* name;
    bool (*recognises)(const InputFile&);
    Signals (*parse)(const InputFile&, const RecordingOptions&);
};

/// The first that recognises a file reads it, so the plain table comes last.
constexpr std::array recording_formats{
    RecordingFormat{"FIF", fif::is_fif, fif::parse_signals},
    RecordingFormat{"CTF (the .ds folder)", ctf::is_ctf, ctf::parse_signals},
    RecordingFormat{"EEGLAB (the .set file) or FieldTrip", matlab::is_matlab, parse_matlab},
    RecordingFormat{"EDF or BDF", is_edf, parse_edf},
    RecordingFormat{"BrainVision (the .vhdr file)", is_brainvision, parse_brainvision},
    RecordingFormat{"a text table", is_text_file, parse_recording_table},
};

void refuse_unused(const RecordingOptions& options, const Signals& signals) {
    const auto check = [&](const char* option, bool given) {
        if (!given || signals.options_used.contains(option)) return;
        refuse("{} has no effect on this file. Drop it.", option);
    };
    check("--condition", options.condition.has_value());
    check("--unit", options.unit.has_value());
    check("--compensation", options.compensation.has_value());
    check("--rate", options.rate.has_value());
    check("--rows", options.rows.has_value());
    check("--names", !options.names.empty());
}

}  // namespace

ParsedRecording parse_recording(const InputFile& file, const RecordingOptions& options) {
    const auto signals = format_of(file, recording_formats).parse(file, options);
    refuse_unused(options, signals);
    return gather(signals, options);
}

ParsedRecording read_recording(const std::string& path, const RecordingOptions& options) {
    return blaming(path, [&] { return parse_recording(open_input(path), options); });
}

CovarianceFile parse_covariance(const InputFile& file, const std::vector<std::string>& channels,
                                const std::optional<std::string>& unit) {
    if (!fif::is_fif(file) && is_text_file(file)) return {parse_covariance_table(file.text(), channels, unit)};
    auto parsed = fif::parse_covariance(file.bytes());
    if (unit) refuse("--cov-unit has no effect on FIF, which has units. Drop it.");
    return parsed;
}

CovarianceFile read_covariance(const std::string& path, const std::vector<std::string>& channels,
                               const std::optional<std::string>& unit) {
    return blaming(path, [&] { return parse_covariance(open_input(path), channels, unit); });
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
