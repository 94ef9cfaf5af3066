#include "formats/sensors/bids.hpp"

#include <algorithm>
#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/sensors/point_names.hpp"
#include "formats/sensors/sensor_rows.hpp"
#include "formats/sensors/sensor_table.hpp"

namespace headfield::formats {
namespace {

using Json = nlohmann::json;

Json parse_json(const InputFile& file) {
    auto json = Json::parse(file.text(), nullptr, false, true);
    if (!json.is_object()) refuse("is not a JSON object. Mend it, or remove it.");
    return json;
}

/// Empty if the value is absent, no text, or n/a.
std::string text_of(const Json& json, const std::string& key) {
    const auto found = json.find(key);
    const auto text = found != json.end() && found->is_string() ? lower_case(found->get<std::string>()) : "";
    return text == "n/a" ? "" : text;
}

std::optional<LengthUnit> unit_of(const Json& json, const std::string& key) {
    const auto text = text_of(json, key);
    if (text == "pixels") refuse("gives the positions in pixels of a picture. Give a table of positions in space.");
    return text.empty() ? std::nullopt : std::optional{named<LengthUnit>(text, key)};
}

void adopt_frame(const std::string& system, ParsedSensors& parsed) {
    const auto among = [&](std::initializer_list<const char*> names) {
        return std::find(names.begin(), names.end(), system) != names.end();
    };
    parsed.has_als_axes = among({"ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa"});
    if (among({"captrak", "elektaneuromag", "neuromagelektamegin", "chietiitab"})) parsed.frame = Frame::head;
    if (system == "scanras") parsed.frame = Frame::world;
    if (system == "fsnative") parsed.frame = Frame::surface_ras;
    if (system.starts_with("mni") || system.starts_with("icbm") || system.starts_with("fsaverage") ||
        among({"talairach", "ixi549space"})) {
        warn("the electrodes are in the template space {}. The head model must be in it too.", excerpt(system));
    }
}

void adopt_landmarks(const Json& json, const std::string& prefix, ParsedSensors& parsed) {
    const auto points = json.find("AnatomicalLandmarkCoordinates");
    if (points == json.end() || !points->is_object() || !parsed.set.fiducials.empty()) return;
    const auto system = text_of(json, "AnatomicalLandmarkCoordinateSystem");
    if (!system.empty() && system != text_of(json, prefix + "CoordinateSystem")) {
        note("the landmarks are in another coordinate system than the electrodes, and were left out");
        return;
    }
    const auto own_unit = unit_of(json, "AnatomicalLandmarkCoordinateUnits");
    const double scale =
        own_unit && parsed.declared_unit ? metres_per(*own_unit) / metres_per(*parsed.declared_unit) : 1;
    for (auto point = points->begin(); point != points->end(); ++point) {
        const auto name = landmark_alias(point.key()) ? point.key() : landmark_named(point.key());
        if (!name) continue;
        const auto is_number = [](const Json& value) { return value.is_number(); };
        if (!point->is_array() || point->size() != 3 || !std::all_of(point->begin(), point->end(), is_number)) {
            refuse("the landmark {} is not three numbers. Mend it.", point.key());
        }
        const Vec3 position{(*point)[0].get<double>(), (*point)[1].get<double>(), (*point)[2].get<double>()};
        parsed.set.fiducials.push_back({*name, scale * position});
    }
}

std::map<std::string, SensorType> channel_types(const InputFile& file) {
    const Table table{file.text(), {"name", "type"}};
    const auto names = table.column("name");
    const auto column = table.column("type");
    std::map<std::string, SensorType> types;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto word = lower_case(table.text(row, column));
        const auto type = word == "dbs" ? SensorType::seeg : find_named<SensorType>(word);
        if (type && type != SensorType::meg) types[table.text(row, names)] = *type;
    }
    return types;
}

Json json_of(const std::optional<InputFile>& sidecar) {
    return sidecar ? blaming(sidecar->path(), [&] { return parse_json(*sidecar); }) : Json::object();
}

/// Only intracranial tables have the column size.
bool is_intracranial(const InputFile& table, const std::optional<InputFile>& sidecar) {
    if (!sidecar) return is_text_file(table) && Table::has_header(table.text(), {"name", "x", "y", "z", "size"});
    const auto json = json_of(sidecar);
    return json.contains("iEEGCoordinateSystem") || json.contains("iEEGCoordinateUnits");
}

}  // namespace

bool is_bids_electrodes(const InputFile& file, const SensorOptions& options) {
    return options.coordinate_system || has_extension(file, "_electrodes.tsv");
}

ParsedSensors parse_bids_electrodes(const InputFile& file, const SensorOptions& options) {
    const auto& sidecar = options.coordinate_system;
    const auto json = json_of(sidecar);
    const bool intracranial = is_intracranial(file, sidecar);
    TypeRules rules{intracranial ? SensorType::seeg : SensorType::eeg, true};
    if (const auto& channels = options.channel_table; channels && intracranial) {
        rules.by_name = blaming(channels->path(), [&] { return channel_types(*channels); });
    }
    auto parsed = parse_typed_table(file, options, rules);
    if (!sidecar) return parsed;
    const std::string prefix = intracranial ? "iEEG" : "EEG";
    blaming(sidecar->path(), [&] {
        if (const auto unit = unit_of(json, prefix + "CoordinateUnits")) parsed.declared_unit = unit;
        adopt_frame(text_of(json, prefix + "CoordinateSystem"), parsed);
        adopt_landmarks(json, prefix, parsed);
    });
    return parsed;
}

void find_bids_companions(const std::string& path, SensorOptions& options) {
    namespace fs = std::filesystem;
    if (!has_suffix(path, "electrodes.tsv")) return;
    const auto load = [](const std::string& name) { return InputFile{name, read_bytes(name)}; };

    const auto sidecar = path.substr(0, path.size() - std::string_view{"electrodes.tsv"}.size()) + "coordsystem.json";
    if (!options.coordinate_system && has_sidecar(sidecar)) {
        options.coordinate_system = load(sidecar);
        note("read the unit and the frame from {}", sidecar);
    }
    const bool has_types = blaming(path, [&] {
        // The table's own reader warns of its encoding.
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        return is_intracranial(load(path), options.coordinate_system);
    });
    if (!has_types) return;
    // Each run has a table of channels, and all name the same types.
    const auto name = fs::path{path}.filename().string();
    const auto subject = name.substr(0, name.find('_') + 1);
    if (subject.empty()) return;
    const auto tables = find_files({fs::path{path}.parent_path(), subject, "_channels.tsv"});
    if (!tables.empty()) options.channel_table = load(tables.front());
}

}  // namespace headfield::formats
