#include "steps/inverse/data_import.hpp"

#include <algorithm>

#include "core/memory.hpp"
#include "core/units.hpp"
#include "formats/recording/bids_channels.hpp"
#include "formats/tables/number_grid.hpp"
#include "plausibility/data.hpp"
#include "sensors/summary.hpp"
#include "signal/baseline.hpp"
#include "signal/channel_quality.hpp"
#include "signal/rereferencing.hpp"
#include "steps/inverse/data_events.hpp"
#include "store/recording.hpp"
#include "store/sensors.hpp"

namespace headfield::steps {
namespace {

std::vector<std::string> names_in(const std::string& path) {
    if (has_suffix(path, ".h5")) return names_of(channels_of(store::read_sensors(path)));
    return blaming(path, [&] { return formats::parse_names(formats::open_input(path).text()); });
}

std::optional<Covariance> covariance_for(formats::ParsedRecording& recording, const MaybePath& path,
                                         const std::optional<std::string>& unit) {
    if (!path) return std::nullopt;
    auto file = formats::read_covariance(*path, names_of(recording.channels), unit);
    // A covariance may have been made before the renaming, or after it.
    const auto is_in_file = [&](const auto& names) {
        return std::ranges::count(file.covariance.names, names.first) > 0;
    };
    if (std::ranges::any_of(recording.new_names, is_in_file) && file.covariance.names != names_of(recording.channels)) {
        const auto rename = [&](std::vector<std::string>& names) {
            for (auto& name : names) name = recording.name_now(name);
        };
        rename(file.covariance.names);
        rename(file.bad);
        for (auto& projector : file.projectors) rename(projector.names);
    }
    return blaming(*path, [&] { return adopt_covariance(recording, file); });
}

formats::RecordingOptions options_for(const DataSettings& settings) {
    auto options = settings.reading;
    options.bad.insert(options.bad.end(), settings.bad.begin(), settings.bad.end());
    if (settings.names) options.names = names_in(*settings.names);
    options.needs_event_table = settings.events.has_value();
    options.channel_list = formats::channel_list_beside(settings.recording);
    try {
        if (!options.event_table) options.event_table = event_table_for(settings.recording, settings.events);
    } catch (const InputError& error) {
        if (!options.events.empty() || settings.events) throw;
        note("no bad spans are read from {}", error.what());
    }
    return options;
}

/// By the noise where that is known, and otherwise by the values.
void check_quality(formats::ParsedRecording& recording, const DataSettings& settings) {
    constexpr Eigen::Index enough_samples = 16;
    if (const auto count = static_cast<double>(recording.channels.size()); !may_fit(covariance_bytes(count))) {
        return warn(
            "{:g} channels are too many to look for dead and noisy ones in the memory granted. If they are samples, "
            "check --rows.",
            count);
    }
    const auto baseline =
        settings.reading.baseline ? baseline_samples(recording, *settings.reading.baseline) : SampleRange{0, 0};
    const std::vector references{formats::reference_beside(settings.recording), recording.reference,
                                 settings.added_reference.value_or("")};
    auto odd = recording.trial_baselines.cols() >= enough_samples
                   ? find_odd_channels(recording, recording.trial_baselines)
               : baseline.count >= enough_samples
                   ? find_odd_channels(recording, recording.values.middleCols(baseline.first, baseline.count))
                   : find_odd_channels(recording, recording.values);
    // The values of an average are too little to mark a channel by, and give it no weight of its own.
    if (baseline.count == 0 && recording.averages > 1 && !recording.is_cut_here)
        std::ranges::move(std::exchange(odd.unconnected, {}), std::back_inserter(odd.noisy));
    for (const auto& name : recording.sometimes_flat) {
        const auto has_it = [&](const auto& names) { return std::ranges::count(names, name) > 0; };
        if (std::ranges::none_of(std::array{odd.dead, odd.unconnected, odd.bridged, recording.bad}, has_it))
            odd.dead.push_back(name);
    }
    set_aside(recording, std::move(odd), references);
    if (recording.noise) set_aside(recording, find_odd_channels(recording, *recording.noise), references);
}

void use_baseline(formats::ParsedRecording& recording, SampleRange samples) {
    subtract_baseline(recording, samples);
    if (recording.noise) return;
    recording.noise = recording.baseline_trials > 0
                          ? trial_covariance(recording, {std::move(recording.trial_baselines), samples.count,
                                                         recording.baseline_trials,
                                                         std::move(recording.baseline_scatter), recording.is_cut_here})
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
    auto recording = formats::read_recording(path, options_for(settings));
    recording.noise = covariance_for(recording, settings.noise_covariance, settings.covariance_unit);
    recording.data_covariance = covariance_for(recording, settings.data_covariance, settings.covariance_unit);
    blaming(path, [&] {
        const auto& reading = settings.reading;
        close_gaps(recording);
        check_quality(recording, settings);
        if (reading.baseline) use_baseline(recording, baseline_samples(recording, *reading.baseline));
        if (settings.added_reference) add_reference_channel(recording, *settings.added_reference);
        if (!settings.references.empty()) rereference(recording, settings.references);
        for (const auto& kept : {reading.epoch, reading.window}) {
            if (kept && !(kept->first == kept->second && recording.times.size() == 1)) crop(recording, *kept);
        }
    });
    note_contents(recording);
    plausibility::check_recording(recording);
    store::write_recording(settings.output, recording);
    return {};
}

}  // namespace headfield::steps
