#include "steps/inverse/sourcemap.hpp"

#include "core/units.hpp"
#include "forward/correction/expected_error.hpp"
#include "inverse/imaging/contrast.hpp"
#include "steps/shared/data.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/template_space.hpp"
#include "steps/shared/trial_maps.hpp"
#include "store/groups.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"
#include "store/recording.hpp"

namespace headfield::steps {
namespace {

std::string peak_table(const inverse::SourceMap& map) {
    const auto frame = inverse::strongest_frame(map);
    const auto unit = inverse::readable_unit(map);
    std::vector<std::string> header{"time_ms", "x_mm", "y_mm", "z_mm", "value", "unit", "source"};
    if (!map.peak_areas.empty()) header.emplace_back("area_cm2");
    auto table = table_row(header);
    for (std::size_t k = 0; k < map.peaks.size(); ++k) {
        const auto source = map.peaks[k];
        std::vector row{fixed(inverse::frame_time(map, frame) / units::ms, 3)};
        for (const double x : map.sources.positions[source]) row.push_back(fixed(x / units::mm, 2));
        row.insert(row.end(), {general(map.values(source, frame) / unit.size), unit.name, std::to_string(source + 1)});
        if (!map.peak_areas.empty()) row.push_back(fixed(map.peak_areas[k] / (units::cm * units::cm), 1));
        table += table_row(row);
    }
    return table;
}

/// Whether the map is of the power in a band. Refuses options that do not suit the data.
bool check_band(const MapSettings& settings) {
    const store::Reader file{settings.data, Kind::data};
    const auto& method = inverse::row_of(settings.imaging.method);
    const bool is_power = file.has("/band") && method.takes_data_covariance;
    if (!is_power && (method.needs_band || settings.imaging.against_baseline))
        refuse_file(settings.data, "has no band to map the power of. Import it with --band, as in --band 8:12.");
    if (is_power && settings.choice.interval)
        refuse_file(settings.data, "has the power in a band, on which --time has no effect. Import it with --window.");
    if (settings.imaging.against_baseline && !file.has("/band/baseline_covariance"))
        refuse_file(settings.data, "has no baseline to compare the power with. Import it with --baseline.");
    return is_power;
}

void warn_of_few_segments(const inverse::Measurement& data) {
    if (!data.band || data.band->degrees_of_freedom >= 2 * data.whitener.rows()) return;
    warn(
        "the band's power rests on about {} independent values, which is poor for rank {}, and the beamformer may "
        "cancel true sources. Give more trials, a longer time or a wider band.",
        data.band->degrees_of_freedom, data.whitener.rows());
}

/// The average of a condition, and that of one to subtract through the same filters.
struct Conditions {
    inverse::Measurement first;
    std::optional<inverse::Measurement> second = std::nullopt;
    inverse::NoiseLevels noise = {1, 1};
    std::string contrast = {};
};

Conditions read_conditions(const MapSettings& settings, bool is_power) {
    const SensorSet sensors = store::get_sensors(store::Reader{settings.lead_field, Kind::leadfield});
    if (!settings.minus) return {(is_power ? read_measurement : read_trials)(settings.data, sensors, settings.choice)};
    const std::string& other = *settings.minus;
    if (store::kind_of(other) == Kind::map)
        return {read_measurement(settings.data, sensors, settings.choice), {}, {}, settings.data + " - " + other};
    if (settings.imaging.against_baseline)
        refuse_file(other, "takes the baseline's place. Leave out --against-baseline, or give its map instead.");
    Recording a = store::read_recording(settings.data);
    Recording b = store::read_recording(other);
    const auto noise = inverse::pool_conditions(a, b);
    const bool has_names = !a.condition.empty() && !b.condition.empty() && a.condition != b.condition;
    return {blaming(settings.data, [&] { return inverse::prepare_measurement(sensors, a, settings.choice); }),
            blaming(other, [&] { return inverse::prepare_measurement(sensors, b, settings.choice); }), noise,
            has_names ? a.condition + " - " + b.condition : settings.data + " - " + other};
}

inverse::SourceMap image_of(const forward::LeadField& lead_field, const inverse::Measurement& data,
                            const Conditions& conditions, const MapSettings& settings) {
    const auto& imaging = settings.imaging;
    const auto alone = [&] { return inverse::source_image(lead_field, data, imaging); };
    if (!settings.minus) return blaming(settings.lead_field, alone);
    auto map = blaming(*settings.minus, [&] {
        if (conditions.second)
            return inverse::contrast_image(lead_field, data, *conditions.second, conditions.noise, imaging);
        auto difference = blaming(settings.lead_field, alone);
        inverse::subtract_map(difference, store::read_map(*settings.minus));
        return difference;
    });
    if (map.values.isZero(0)) refuse_file(*settings.minus, "gives the same map as {}. Give another.", settings.data);
    map.contrast = conditions.contrast;
    inverse::find_peaks(map, imaging.peaks);
    return map;
}

}  // namespace

void check(const MapSettings& settings, const Outlook& outlook) {
    check_data(settings.data, settings.choice, outlook);
    if (!outlook.planned.contains(settings.data)) check_band(settings);
    if (settings.to_template && outlook.reads_files) read_to_template(*settings.to_template, false);
}

std::string perform(const MapSettings& settings) {
    const bool is_power = check_band(settings);
    const Conditions conditions = read_conditions(settings, is_power);
    const auto& data = conditions.first;
    require_inverse_memory(settings.lead_field, data, is_power ? 1 : static_cast<double>(data.times.size()));
    if (is_power) warn_of_few_segments(data);
    const auto lead_field = store::read_lead_field(settings.lead_field);
    MapSettings settled = settings;
    if (settings.prefers_normals && !lead_field.sources.normals.empty())
        settled.imaging.orientation = inverse::Orientation::fixed;
    if (inverse::row_of(settings.imaging.method).finds_extent && lead_field.sources.normals.empty())
        warn("{} has no cortex, so the map's extent means little and no area is given. Use sourcespace --cortex.",
             settings.lead_field);
    Points in_template;
    return write_map_of_trials(data, settings.output, [&](const inverse::Measurement& one) {
        if (inverse::row_of(settings.imaging.method).takes_data_covariance)
            blaming(settings.data, [&] { inverse::check_data_covariance(one); });
        auto map = image_of(lead_field, one, conditions, settled);
        if (settings.to_template && in_template.empty()) in_template = sources_in_template(map, *settings.to_template);
        map.template_positions = in_template;
        if (map.unit == "1" && !one.has_noise_covariance && is_power) {
            note("without a noise covariance the power is relative to a nominal noise");
        } else if (map.unit == "1" && !one.has_noise_covariance) {
            warn("without a noise covariance the scale of a {} map is arbitrary. Import one with data-import --cov.",
                 map.method);
        }
        forward::report_poor_peaks(lead_field, map.sensors, map.peaks);
        return MapAndTable{map, peak_table(map)};
    });
}

}  // namespace headfield::steps
