#include "steps/inverse/data_import.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "formats/recording/bids_channels.hpp"
#include "formats/tables/number_grid.hpp"
#include "sensors/summary.hpp"
#include "signal/baseline.hpp"
#include "signal/rereferencing.hpp"
#include "store/recording.hpp"
#include "store/sensors.hpp"

namespace headfield::steps {
namespace {

using Interval = std::optional<std::pair<double, double>>;

/// The baseline may lie outside the window, and must be read too.
Interval times_to_read(const Interval& window, const Interval& baseline) {
    if (!window || !baseline) return window;
    return std::pair{std::min(window->first, baseline->first), std::max(window->second, baseline->second)};
}

std::vector<std::string> names_in(const std::string& path) {
    if (has_suffix(path, ".h5")) return names_of(channels_of(store::read_sensors(path)));
    return blaming(path, [&] { return formats::parse_names(formats::open_input(path).text()); });
}

std::optional<Covariance> covariance_for(Recording& recording, const MaybePath& path,
                                         const std::optional<std::string>& unit) {
    if (!path) return std::nullopt;
    const auto file = formats::read_covariance(*path, names_of(recording.channels), unit);
    return blaming(*path, [&] { return adopt_covariance(recording, file); });
}

/// A table of channels also lists those that are neither EEG nor MEG.
std::vector<std::string> among_channels(std::vector<std::string> names, const Recording& recording) {
    const auto known = names_of(recording.channels);
    std::erase_if(names, [&](const std::string& name) {
        if (match_names({name}, known).front() >= 0) return false;
        note("{} is listed as bad, and is not among the EEG and MEG channels", name);
        return true;
    });
    return names;
}

void use_baseline(formats::ParsedRecording& recording, SampleRange samples) {
    subtract_baseline(recording, samples);
    if (recording.noise) return;
    recording.noise = recording.trial_baselines.size() > 0
                          ? trial_covariance(recording, recording.trial_baselines, samples.count)
                          : baseline_covariance(recording, samples);
}

void note_contents(const Recording& recording) {
    note("{}, {} samples from {:.1f} to {:.1f} ms, {} trials averaged, {} projectors", describe(recording.channels),
         recording.times.size(), recording.times.front() / units::ms, recording.times.back() / units::ms,
         recording.averages, recording.projectors.size());
    if (!recording.bad.empty()) note("bad channels: {}", listed(recording.bad));
}

}  // namespace

std::string perform(const DataSettings& settings) {
    const std::string& path = settings.recording;
    const Interval& window = settings.reading.window;
    const Interval& baseline = settings.reading.baseline;
    auto options = settings.reading;
    options.window = times_to_read(window, baseline);
    if (settings.noise_covariance) options.baseline.reset();
    if (settings.names) options.names = names_in(*settings.names);

    auto recording = formats::read_recording(path, options);
    recording.noise = covariance_for(recording, settings.noise_covariance, settings.covariance_unit);
    recording.data_covariance = covariance_for(recording, settings.data_covariance, settings.covariance_unit);
    const auto listed_bad = among_channels(formats::bad_channels_beside(path), recording);
    blaming(path, [&] {
        mark_bad(recording, listed_bad);
        mark_bad(recording, settings.bad);
        close_gaps(recording);
        if (baseline) use_baseline(recording, baseline_samples(recording, *baseline));
        if (settings.added_reference) add_reference_channel(recording, *settings.added_reference);
        if (!settings.references.empty()) rereference(recording, settings.references);
        if (window) crop(recording, *window);
    });
    note_contents(recording);
    store::write_recording(settings.output, recording);
    return {};
}

}  // namespace headfield::steps
