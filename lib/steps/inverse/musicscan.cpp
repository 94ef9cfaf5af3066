#include "steps/inverse/musicscan.hpp"

#include "core/units.hpp"
#include "forward/correction/expected_error.hpp"
#include "inverse/subspace/signal_subspace.hpp"
#include "steps/shared/data.hpp"
#include "steps/shared/memory_needs.hpp"
#include "steps/shared/trial_maps.hpp"
#include "store/groups.hpp"
#include "store/lead_field.hpp"

namespace headfield::steps {
namespace {

std::string music_table(const inverse::Music& music) {
    const auto& map = music.map;
    auto table = table_row(
        {"x_mm", "y_mm", "z_mm", "nx", "ny", "nz", "correlation", "source", "step_correlation", "peak_ms", "peak_nAm"});
    for (Eigen::Index p = 0; p < std::ssize(map.peaks); ++p) {
        const auto source = map.peaks[p];
        Eigen::Index sample = 0;
        const double amplitude = map.courses.row(p).maxCoeff(&sample);
        std::vector<std::string> row;
        for (const double x : map.sources.positions[source]) row.push_back(fixed(x / units::mm, 2));
        for (const double n : map.peak_orientations[p]) row.push_back(fixed(n, 4));
        row.insert(row.end(),
                   {fixed(map.values(source, 0), 6), std::to_string(source + 1), fixed(music.step_correlations[p], 6),
                    fixed(map.times[sample] / units::ms, 3), fixed(amplitude / units::nAm, 3)});
        table += table_row(row);
    }
    return table;
}

}  // namespace

void check(const MusicSettings& settings, const Outlook& outlook) {
    check_data(settings.data, settings.choice, outlook);
}

std::string perform(const MusicSettings& settings) {
    const auto data = read_trials(
        settings.data, store::get_sensors(store::Reader{settings.lead_field, Kind::leadfield}), settings.choice);
    require_inverse_memory(settings.lead_field, data, static_cast<double>(inverse::samples_by_trial(data).size()));
    const auto lead_field = store::read_lead_field(settings.lead_field);
    return write_map_of_trials(data, settings.output, [&](const inverse::Measurement& one) {
        const auto signal = blaming(settings.data, [&] { return inverse::signal_subspace(one, settings.count); });
        const inverse::MusicSettings scan{settings.method, settings.orientation, !settings.count};
        const auto music =
            blaming(settings.lead_field, [&] { return inverse::music_scan(lead_field, one, signal, scan); });
        forward::report_poor_peaks(lead_field, music.map.sensors, music.map.peaks);
        return MapAndTable{music.map, music_table(music)};
    });
}

}  // namespace headfield::steps
