#include "formats/sensors/sensor_rows.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/recording/signals.hpp"
#include "formats/sensors/point_names.hpp"

namespace headfield::formats {

bool is_fiducial_name(const std::string& name) {
    return landmark_named(name) && lower_case(name) != "nz" && lower_case(name) != "iz";
}

void add_named_point(SensorSet& set, const std::string& name, const Vec3& position) {
    switch (kind_of_point(name)) {
        case PointKind::electrode:
            return set.sensors.push_back({{name}, position});
        case PointKind::landmark:
            return set.fiducials.push_back({landmark_named(name).value_or(name), position});
        case PointKind::head_shape:
            return set.digitised.push_back(position);
        case PointKind::centre:
            note("{} is left out, as it is no electrode", name);
    }
}

bool is_other_signal(const std::string& type) {
    return is_auxiliary_name(type) || lower_case(type).starts_with("meg");
}

void add_typed_point(SensorSet& set, const std::string& name, const std::string& type, const Vec3& position) {
    const auto word = lower_case(type);
    if (const auto known = find_named<SensorType>(word == "dbs" ? "seeg" : word); known && is_contact(*known))
        return set.sensors.push_back({{name, *known}, position});
    if (word != "fid") return add_named_point(set, name, position);
    if (landmark_named(name) || landmark_alias(name))
        set.fiducials.push_back({landmark_named(name).value_or(name), position});
}

void report_left_out(const InputFile& file, const Cells& others, const Cells& unplaced) {
    if (!others.empty()) note("left out, as neither EEG nor MEG: {}", listed(others));
    if (!unplaced.empty()) warn("left out, because {} gives no position: {}.", file.path(), listed(unplaced));
}

std::size_t first_line_of(const InputFile& file) {
    const auto lines = lines_of(file.text());
    const auto first = std::ranges::find_if(lines, [](const Line& line) { return !is_comment(line.text); });
    return first == lines.end() ? 0 : first->number;
}

void adopt_nz_as_nasion(SensorSet& set) {
    const auto has = [&](const char* name) {
        return std::any_of(set.fiducials.begin(), set.fiducials.end(), [&](const auto& f) { return f.name == name; });
    };
    const auto nz = std::find_if(set.sensors.begin(), set.sensors.end(),
                                 [](const Sensor& sensor) { return lower_case(sensor.channel.name) == "nz"; });
    if (nz == set.sensors.end() || has("nasion") || !has("lpa") || !has("rpa")) return;
    set.fiducials.push_back({"nasion", nz->position});
    set.sensors.erase(nz);
}

Vec3 besa_direction(double theta, double phi) {
    const double polar = theta * units::degree;
    const double azimuth = phi * units::degree;
    return {std::sin(polar) * std::cos(azimuth), std::sin(polar) * std::sin(azimuth), std::cos(polar)};
}

bool has_numbers(const Cells& cells, std::size_t first, std::size_t end) {
    if (cells.size() < end) return false;
    const auto chosen = std::span{cells}.subspan(first, end - first);
    return std::all_of(chosen.begin(), chosen.end(), looks_numeric);
}

bool has_extension(const InputFile& file, const std::string& extension) {
    return has_suffix(file.path(), extension) || has_suffix(file.path(), extension + ".gz");
}

}  // namespace headfield::formats
