#include "formats/sensors/sensor_table.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/sensors/coil_table.hpp"
#include "formats/sensors/point_names.hpp"
#include "formats/sensors/sensor_rows.hpp"
#include "formats/tables/point_table.hpp"
#include "sensors/coils.hpp"

namespace headfield::formats {
namespace {

/// The first four are those of SensorType.
enum class RowKind { eeg, meg, ecog, seeg, fiducial, head_shape, other, untyped };

bool is_among(const std::string& word, std::initializer_list<const char*> words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

RowKind kind_of_row(const Table& table, std::size_t row, const std::string& name, const TypeRules& rules) {
    if (const auto known = rules.by_name.find(name); known != rules.by_name.end())
        return static_cast<RowKind>(known->second);
    const auto column = table.find("type");
    const auto type = !column || table.is_missing(row, *column) ? "" : lower_case(table.text(row, *column));
    if (const auto sensor = find_named<SensorType>(type)) return static_cast<RowKind>(*sensor);
    if (type == "electrode") return RowKind::untyped;
    if (is_among(type, {"grid", "strip"}) || (type == "surface" && is_contact(rules.usual))) return RowKind::ecog;
    if (is_among(type, {"depth", "dbs"})) return RowKind::seeg;
    if (is_among(type, {"fiducial", "fid"}))
        return landmark_named(name) || landmark_alias(name) ? RowKind::fiducial : RowKind::other;
    if (is_among(type, {"headshape", "hpi"})) return RowKind::head_shape;
    if (is_among(type, {"eog", "heog", "veog", "ecg", "ekg", "emg", "stim", "trig", "misc"})) return RowKind::other;
    if (column && !type.empty() && !rules.free_text) {
        table.refuse_cell(row, *column, "which cannot be imported. Use eeg, meg, ecog, seeg, fiducial or headshape.");
    }
    // In the order of PointKind.
    constexpr std::array kinds{RowKind::untyped, RowKind::fiducial, RowKind::head_shape, RowKind::other};
    return kinds.at(static_cast<std::size_t>(kind_of_point(name)));
}

Sensor magnetometer_in(const Table& table, std::size_t row, const std::string& name, const Vec3& position) {
    const auto normal = table.find_xyz("n");
    if (!normal) refuse("line {}: an MEG sensor needs a direction. Add the columns nx, ny and nz.", table.line(row));
    Mat3 axes = Mat3::Zero();
    axes.col(2) = table.direction(row, *normal);
    const auto coil = table.find("coil");
    if (!coil || table.is_missing(row, *coil)) return make_meg_sensor(name, {}, position, axes);
    const CoilDesign* design = find_coil(static_cast<int>(table.integer(row, *coil, 0, 1 << 30)));
    if (design == nullptr) table.refuse_cell(row, *coil, "which is no known coil. Import the recording itself.");
    if (const auto along = table.find_xyz("u")) {
        axes.col(0) = table.direction(row, *along);
        axes.col(1) = axes.col(2).cross(axes.col(0));
    }
    return make_meg_sensor(name, *design, position, axes);
}

}  // namespace

ParsedSensors parse_typed_table(const InputFile& file, const SensorOptions& options, const TypeRules& rules) {
    const std::string name_column = "name|label|labels|channel|electrode|contact";
    const Table table{file.text(), {name_column, "x", "y", "z"}};
    const auto names = table.column(name_column);
    const std::array xyz{table.column("x"), table.column("y"), table.column("z")};
    if (table.find_xyz("n") && !table.find("type")) {
        warn("{} has normals and no type column, so its rows are electrodes. For MEG, add the type meg.", file.path());
    }
    ParsedSensors parsed{{}, heading_length_unit(table)};
    auto& set = parsed.set;
    Cells others;
    Cells unplaced;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto& name = table.text(row, names);
        if (is_summary_row(name.empty() ? table.text(row, 0) : name)) continue;
        if (name.empty()) refuse("line {} has no name. Give the sensor one.", table.line(row));
        const auto kind = kind_of_row(table, row, name, rules);
        if (kind == RowKind::other) {
            others.push_back(name);
        } else if (std::all_of(xyz.begin(), xyz.end(), [&](std::size_t c) { return table.is_missing(row, c); })) {
            unplaced.push_back(name);
        } else if (kind == RowKind::fiducial) {
            set.fiducials.push_back({landmark_named(name).value_or(name), table.vector(row, xyz)});
        } else if (kind == RowKind::head_shape) {
            set.digitised.push_back(table.vector(row, xyz));
        } else if (kind == RowKind::meg) {
            set.sensors.push_back(magnetometer_in(table, row, name, table.vector(row, xyz)));
        } else if (kind == RowKind::untyped) {
            set.sensors.push_back({{name, options.untyped.value_or(rules.usual)}, table.vector(row, xyz)});
            parsed.has_untyped = true;
        } else {
            set.sensors.push_back({{name, static_cast<SensorType>(kind)}, table.vector(row, xyz)});
        }
    }
    if (parsed.has_untyped && !options.untyped && is_contact(rules.usual)) {
        note("contacts of no stated type were read as {}; --type changes that", name_of(rules.usual));
    }
    report_left_out(file, others, unplaced);
    return parsed;
}

ParsedSensors parse_sensor_table(const InputFile& file, const SensorOptions& options) {
    auto parsed = parse_typed_table(file, options, {});
    // 3D Slicer's markups, whose x points left and y back.
    const auto has = [&](const char* line) { return file.text().find(line) != std::string::npos; };
    if (has("# CoordinateSystem = LPS") || has("# CoordinateSystem = 1")) {
        move_sensors(parsed.set, Affine{Vec3{-1, -1, 1}.asDiagonal()});
        note("the positions are in LPS, and were turned into RAS");
    }
    return parsed;
}

}  // namespace headfield::formats
