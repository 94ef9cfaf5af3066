#include "formats/recording.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/ctf/signals.hpp"
#include "formats/egi/mff.hpp"
#include "formats/fif/covariance.hpp"
#include "formats/fif/signals.hpp"
#include "formats/fif/tree.hpp"
#include "formats/gathering/channel_choice.hpp"
#include "formats/gathering/events.hpp"
#include "formats/recording/brainvision.hpp"
#include "formats/recording/covariance_table.hpp"
#include "formats/recording/edf.hpp"
#include "formats/recording/eeglab.hpp"
#include "formats/recording/fieldtrip_timelock.hpp"
#include "formats/recording/recording_table.hpp"
#include "formats/recording/unread_formats.hpp"

namespace headfield::formats {
namespace {

Signals parse_matlab(const InputFile& file, const RecordingOptions& options) {
    const auto variables = matlab::parse_variables(file.source());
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
    RecordingFormat{"EGI (the .mff folder)", egi::is_mff, egi::parse_signals},
    RecordingFormat{"a text table", is_text_file, parse_recording_table},
};

/// BESA's and Curry's texts can be read as tables, given what they lack.
Signals signals_of(const InputFile& file, const RecordingOptions& options) {
    const auto is_read = [&](const RecordingFormat& format) { return format.recognises(file); };
    if (std::any_of(recording_formats.begin(), recording_formats.end() - 1, is_read))
        return format_of(file, recording_formats).parse(file, options);
    try {
        return format_of(file, recording_formats).parse(file, options);
    } catch (const InputError&) {
        refuse_if_known(file);
        throw;
    }
}

RecordingOptions without_values(RecordingOptions options) {
    options.reads_values = false;
    return options;
}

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
    const auto signals = signals_of(file, options);
    refuse_unused(options, signals);
    return gather(signals, options);
}

ParsedRecording read_recording(const std::string& path, const RecordingOptions& options) {
    return blaming(path, [&] { return parse_recording(open_input(path), options); });
}

std::vector<EventCount> parse_events(const InputFile& file, const RecordingOptions& options) {
    const auto signals = signals_of(file, without_values(options));
    const auto marks = marks_of(signals, options, true);
    if (!marks.cuts.empty() || !marks.bad_spans.empty())
        note("it also marks {} cuts and {} bad spans or trials", marks.cuts.size(), marks.bad_spans.size());
    auto counts = count_events(marks.events);
    for (const auto& [name, trials] : signals.conditions) counts.push_back({name, trials.size(), 0});
    return counts;
}

Channels parse_channels(const InputFile& file, const RecordingOptions& options) {
    return choose_channels(signals_of(file, without_values(options)), options).recording.channels;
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
    // Where names are numbers, a bare number that is none of them is more likely a slip than a place.
    const bool has_numbers =
        std::ranges::any_of(names, [](const std::string& name) { return to_number(name).has_value(); });
    std::string menu;
    for (std::size_t k = 0; k < names.size(); ++k)
        menu += fmt::format("\n  {}{}  {}", has_numbers ? "#" : "", k + 1, excerpt(names[k]));
    if (!wanted) refuse("holds {} conditions. Choose one by name or number with --condition:{}", names.size(), menu);
    if (std::count(names.begin(), names.end(), *wanted) > 1) {
        refuse("has several conditions named '{}'. Give --condition a number:{}", *wanted, menu);
    }
    if (const int place = match_names({*wanted}, names).front(); place >= 0) return place;
    for (std::size_t k = 0; k < names.size(); ++k) {
        if (*wanted != fmt::format("#{}", k + 1) && (has_numbers || *wanted != std::to_string(k + 1))) continue;
        note("condition {} is '{}'", *wanted, names[k]);
        return k;
    }
    refuse("has no condition '{}'. Give --condition one of these names or numbers:{}", *wanted, menu);
}

}  // namespace headfield::formats
