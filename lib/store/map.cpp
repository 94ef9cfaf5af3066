#include "store/map.hpp"

#include "store/groups.hpp"

namespace headfield::store {

void write_map(const std::string& path, const inverse::SourceMap& map) {
    Writer file{path, Kind::map};
    file.text("method", map.method);
    file.text("system_id", map.system_id);
    put_sources(file, map.sources);
    put_sensors(file, map.sensors);
    file.matrix("/window", map.windows, "s");
    file.matrix("/map", map.values, map.unit);
    if (!map.orientations.empty()) file.points("/orientation", map.orientations, "1");
    file.array("/peaks", map.peaks);
    if (!map.trials.empty()) {
        file.array("/trial", map.trials);
        file.array("/peak_trial", map.peak_trials);
    }
    if (map.trials.empty() && !map.peaks.empty() && map.peak_areas.size() == map.peaks.size())
        file.array("/peak_area", map.peak_areas, "m^2");
    if (map.band) file.array("/band", std::vector{map.band->first, map.band->second}, "Hz");
    if (!map.variant.empty()) file.text("variant", map.variant);
    if (!map.times.empty()) {
        file.array("/courses/time", map.times, "s");
        file.matrix("/courses/amplitude", map.courses, "A m");
        file.points("/courses/orientation", map.peak_orientations, "1");
    }
    file.commit();
}

inverse::SourceMap read_map(const std::string& path) {
    const Reader file{path, Kind::map};
    inverse::SourceMap map{file.text("method"), file.unit("/map"), get_sources(file), get_sensors(file), {}, {}};
    const auto count = std::ssize(map.sources.positions);
    map.windows = file.matrix("/window", {any, 2});
    map.values = file.matrix("/map", {count, map.windows.rows()});
    if (file.has("/orientation")) map.orientations = file.points("/orientation", count);
    map.peaks = file.array<std::int64_t>("/peaks");
    for (const auto peak : map.peaks) file.require(peak >= 0 && peak < count, "a peak is not among its sources");
    if (file.has("/trial")) {
        map.trials = file.array<std::int32_t>("/trial", {map.windows.rows()});
        map.peak_trials = file.array<std::int32_t>("/peak_trial", {std::ssize(map.peaks)});
    }
    if (file.has("/peak_area")) map.peak_areas = file.array<double>("/peak_area", {std::ssize(map.peaks)});
    if (file.has("/band")) {
        const auto ends = file.array<double>("/band", {2});
        map.band = {ends[0], ends[1]};
    }
    map.system_id = file.text("system_id");
    if (file.has_attribute("variant")) map.variant = file.text("variant");
    if (file.has("/courses")) {
        map.times = file.array<double>("/courses/time");
        map.courses = file.matrix("/courses/amplitude", {std::ssize(map.peaks), std::ssize(map.times)});
        map.peak_orientations = file.points("/courses/orientation", std::ssize(map.peaks));
    }
    return map;
}

}  // namespace headfield::store
