#include "steps/inverse/sourcemap.hpp"

#include "core/units.hpp"
#include "forward/correction/expected_error.hpp"
#include "steps/shared/data.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/trial_maps.hpp"
#include "store/groups.hpp"
#include "store/lead_field.hpp"

namespace headfield::steps {
namespace {

std::string peak_table(const inverse::SourceMap& map) {
    const auto frame = inverse::strongest_frame(map);
    const auto unit = inverse::readable_unit(map);
    auto table = table_row({"time_ms", "x_mm", "y_mm", "z_mm", "value", "unit", "source"});
    for (const auto source : map.peaks) {
        std::vector row{fixed(inverse::frame_time(map, frame) / units::ms, 3)};
        for (const double x : map.sources.positions[source]) row.push_back(fixed(x / units::mm, 2));
        row.insert(row.end(), {general(map.values(source, frame) / unit.size), unit.name, std::to_string(source + 1)});
        table += table_row(row);
    }
    return table;
}

}  // namespace

void check(const MapSettings& settings, const Outlook& outlook) {
    check_data(settings.data, settings.choice, outlook);
}

std::string perform(const MapSettings& settings) {
    const auto data = read_trials(
        settings.data, store::get_sensors(store::Reader{settings.lead_field, Kind::leadfield}), settings.choice);
    require_inverse_memory(settings.lead_field, data, static_cast<double>(data.times.size()));
    const auto lead_field = store::read_lead_field(settings.lead_field);
    return write_map_of_trials(data, settings.output, [&](const inverse::Measurement& one) {
        if (inverse::row_of(settings.imaging.method).takes_data_covariance)
            blaming(settings.data, [&] { inverse::check_data_covariance(one); });
        const auto map =
            blaming(settings.lead_field, [&] { return inverse::source_image(lead_field, one, settings.imaging); });
        if (map.unit == "1" && !one.has_noise_covariance) {
            warn("without a noise covariance the scale of a {} map is arbitrary. Import one with data-import --cov.",
                 map.method);
        }
        forward::report_poor_peaks(lead_field, map.sensors, map.peaks);
        return MapAndTable{map, peak_table(map)};
    });
}

}  // namespace headfield::steps
