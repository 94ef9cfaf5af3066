#include "store/map.hpp"

#include "store/groups.hpp"

namespace headfield::store {

namespace {

void put_map(Writer& file, const inverse::SourceMap& map) {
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
    if (!map.template_positions.empty()) file.points("/sources/template_position", map.template_positions);
    if (!map.contrast.empty()) file.text("contrast", map.contrast);
}

}  // namespace

void write_map(const std::string& path, const inverse::SourceMap& map) {
    Writer file{path, Kind::map};
    put_map(file, map);
    file.commit();
}

void write_group(const std::string& path, const inverse::SourceMap& mean, const group::Statistics& statistics) {
    using group::Member;
    Writer file{path, Kind::map};
    put_map(file, mean);
    const auto& [members, test] = statistics;
    file.strings("/members/name", column(members, &Member::name));
    file.array("/members/correlation", column(members, &Member::correlation));
    file.array("/members/size", column(members, &Member::size));
    file.points("/members/peak", column(members, &Member::peak));
    file.array("/members/stands_out", column(members, [](const Member& one) { return one.stands_out ? 1 : 0; }));
    if (test) {
        file.matrix("/t", test->t, "1");
        file.matrix("/p", test->p, "1");
        file.integer("flips", test->flips);
    }
    file.commit();
}

std::optional<group::Statistics> read_group_statistics(const std::string& path) {
    const Reader file{path, Kind::map};
    if (!file.has("/members")) return std::nullopt;
    const auto names = file.strings("/members/name");
    const auto count = std::ssize(names);
    const auto correlations = file.array<double>("/members/correlation", {count});
    const auto sizes = file.array<double>("/members/size", {count});
    const auto peaks = file.points("/members/peak", count);
    const auto stand_out = file.array<std::int32_t>("/members/stands_out", {count});
    group::Statistics statistics;
    for (std::int64_t m = 0; m < count; ++m)
        statistics.members.push_back({names[m], correlations[m], sizes[m], peaks[m], stand_out[m] != 0});
    if (file.has("/t")) {
        const Shape shape = file.shape("/map");
        statistics.test = {file.matrix("/t", shape), file.matrix("/p", shape), static_cast<int>(file.number("flips"))};
    }
    return statistics;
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
    if (file.has("/sources/template_position"))
        map.template_positions = file.points("/sources/template_position", count);
    if (file.has_attribute("contrast")) map.contrast = file.text("contrast");
    return map;
}

}  // namespace headfield::store
