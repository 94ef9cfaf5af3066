#include "formats/sensors.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "formats/bytes.hpp"
#include "formats/fif/sensors.hpp"
#include "formats/fif/tree.hpp"
#include "formats/sensor_table.hpp"
#include "formats/simnibs_csv.hpp"

namespace headfield::formats {
namespace {

enum class Unit { metres, any };

struct SensorFormat {
    const char* name;
    bool (*recognises)(const InputFile&);
    ParsedSensors (*parse)(const InputFile&, const SensorOptions&);
    Unit unit;
};

/// The first that recognises a file reads it, so the plain table comes last.
constexpr std::array sensor_formats{
    SensorFormat{"FIF", fif::is_fif, fif::parse_sensors, Unit::metres},
    SensorFormat{"SimNIBS CSV", is_simnibs_csv, parse_simnibs_csv, Unit::any},
    SensorFormat{"a text table", is_text_file, parse_sensor_table, Unit::any},
};

}  // namespace

bool SensorOptions::wants(SensorType type) const {
    return types.empty() || std::find(types.begin(), types.end(), type) != types.end();
}

SensorFile parse_sensors(const InputFile& file, const SensorOptions& options) {
    const auto& format = format_of(file, sensor_formats);
    auto parsed = format.parse(file, options);
    auto& set = parsed.set;
    check_names(channels_of(set));
    if (!set.sensors.empty()) {
        const auto given = format.unit == Unit::any ? options.unit : std::nullopt;
        const double scale = metres_per(choose_length_unit(set, given, parsed.declared_unit));
        if (format.unit == Unit::metres && scale != 1) refuse("its positions are not in metres. Write it again.");
        move_sensors(set, Affine{Eigen::Scaling(scale)});
    }
    std::erase_if(set.sensors, [&](const Sensor& sensor) { return !options.wants(sensor.channel.type); });
    return {std::move(set), parsed.frame};
}

std::vector<SensorFile> read_sensors(const std::vector<std::string>& paths, const SensorOptions& options) {
    std::vector<SensorFile> files;
    std::set<SensorType> found;
    bool unit_used = false;
    for (const auto& path : paths) {
        const InputFile file{path, read_bytes(path)};
        files.push_back(blaming(path, [&] { return parse_sensors(file, options); }));
        const auto& sensors = files.back().set.sensors;
        if (sensors.empty() && options.types.empty()) {
            refuse_file(path, "has no EEG or MEG sensor with a position. Give a file with the positions.");
        }
        for (const auto& sensor : sensors) found.insert(sensor.channel.type);
        unit_used = unit_used || format_of(file, sensor_formats).unit == Unit::any;
    }
    for (const auto type : options.types) {
        if (found.contains(type)) continue;
        refuse_file(listed(paths), "there is no {0} sensor with a position. Drop --pick {0}.", name_of(type));
    }
    if (options.unit && !unit_used) refuse_file(listed(paths), "--unit has no effect on this format. Drop it.");
    return files;
}

std::optional<std::string> landmark_named(std::string_view name) {
    static const std::map<std::string, std::string> spellings{
        {"nasion", "nasion"}, {"nas", "nasion"}, {"nz", "nasion"},  {"fidnz", "nasion"}, {"lpa", "lpa"},
        {"fidt9", "lpa"},     {"rpa", "rpa"},    {"fidt10", "rpa"}, {"inion", "inion"},  {"iz", "inion"}};
    const auto found = spellings.find(lower_case(name));
    return found == spellings.end() ? std::nullopt : std::optional{found->second};
}

}  // namespace headfield::formats
