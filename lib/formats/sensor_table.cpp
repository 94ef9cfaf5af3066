#include "formats/sensor_table.hpp"

#include <algorithm>

#include "core/run_record.hpp"
#include "formats/coil_table.hpp"
#include "formats/point_table.hpp"
#include "sensors/coils.hpp"

namespace headfield::formats {
namespace {

enum class RowKind { eeg, meg, fiducial, other };

bool is_among(const std::string& word, std::initializer_list<const char*> words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

RowKind kind_of_row(const Table& table, std::size_t row, const std::string& name) {
    const auto column = table.find("type");
    if (!column || table.is_missing(row, *column)) {
        // Nz and Iz are electrodes of the 10-10 system too.
        return landmark_named(name) && !is_among(lower_case(name), {"nz", "iz"}) ? RowKind::fiducial : RowKind::eeg;
    }
    const auto type = lower_case(table.text(row, *column));
    if (is_among(type, {"eeg", "electrode"})) return RowKind::eeg;
    if (type == "meg") return RowKind::meg;
    if (is_among(type, {"fiducial", "fid"})) return landmark_named(name) ? RowKind::fiducial : RowKind::other;
    if (is_among(type, {"eog", "ecg", "emg", "stim", "trig", "misc"})) return RowKind::other;
    table.refuse_cell(row, *column, "which cannot be imported. Use eeg, meg or fiducial.");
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

ParsedSensors parse_sensor_table(const InputFile& file, const SensorOptions& /*options*/) {
    const std::string name_column = "name|label|labels|channel|electrode";
    const Table table{file.text(), {name_column, "x", "y", "z"}};
    const auto names = table.column(name_column);
    const std::array xyz{table.column("x"), table.column("y"), table.column("z")};
    if (table.find_xyz("n") && !table.find("type")) {
        warn("{} has normals and no type column, so its rows are electrodes. For MEG, add the type meg.", file.path());
    }
    ParsedSensors parsed{{}, heading_length_unit(table)};
    Cells others;
    Cells unplaced;
    for (std::size_t row = 0; row < table.size(); ++row) {
        const auto& name = table.text(row, names);
        if (name.empty()) refuse("line {} has no name. Give the sensor one.", table.line(row));
        const auto kind = kind_of_row(table, row, name);
        if (kind == RowKind::other) {
            others.push_back(name);
        } else if (std::all_of(xyz.begin(), xyz.end(), [&](std::size_t c) { return table.is_missing(row, c); })) {
            unplaced.push_back(name);
        } else if (kind == RowKind::fiducial) {
            parsed.set.fiducials.push_back({landmark_named(name).value_or(name), table.vector(row, xyz)});
        } else if (kind == RowKind::meg) {
            parsed.set.sensors.push_back(magnetometer_in(table, row, name, table.vector(row, xyz)));
        } else {
            parsed.set.sensors.push_back({{name}, table.vector(row, xyz)});
        }
    }
    if (!others.empty()) note("left out, as neither EEG nor MEG: {}", listed(others));
    if (!unplaced.empty()) warn("left out, because {} gives no position: {}.", file.path(), listed(unplaced));
    return parsed;
}

}  // namespace headfield::formats
