#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "export/dipole_rows.hpp"
#include "export/writers.hpp"
#include "formats/bytes/output_file.hpp"
#include "formats/tables/table.hpp"
#include "formats/tables/table_text.hpp"
#include "formats/tables/text_output.hpp"

namespace headfield::formats {
namespace {

/// Twelve digits hide the rounding of the change of unit.
std::string time_cell(double time) {
    return fmt::format("{:.12g}", time / units::ms);
}

}  // namespace

void write_tsv(const Destination& to, const HeadModel& head) {
    write_file(to.path, tissue_table_text(head.tissues));
}

void write_tsv(const Destination& to, const Interfaces& interfaces) {
    write_file(to.path, tissue_table_text(interfaces.tissues));
}

void write_tsv(const Destination& to, const SensorSet& set) {
    write_file(to.path, sensor_table_text(set));
}

void write_tsv(const Destination& to, const inverse::DipoleFit& fit) {
    write_file(to.path, dipole_table_text(fit));
}

void write_tsv(const Destination& to, const SourceSpace& sources) {
    std::string text = sources.normals.empty() ? "x\ty\tz\n" : "x\ty\tz\tnx\tny\tnz\n";
    for (std::size_t s = 0; s < sources.positions.size(); ++s) {
        Cells row;
        append_vector(row, sources.positions[s] / units::mm);
        if (!sources.normals.empty()) append_vector(row, sources.normals[s]);
        text += table_row(row);
    }
    write_file(to.path, text);
}

void write_tsv(const Destination& to, const forward::LeadField& lead_field) {
    OutputFile file{to.path};
    Cells row{"source", "x_mm", "y_mm", "z_mm", "axis"};
    for (const Sensor& sensor : lead_field.sensors.sensors) row.push_back(sensor.channel.name);
    file.write(table_row(row));
    for (Eigen::Index column = 0; column < lead_field.gain.cols(); ++column) {
        row = {std::to_string(column / 3 + 1)};
        append_vector(row, lead_field.sources.positions[column / 3] / units::mm);
        row.emplace_back(1, "xyz"[column % 3]);
        for (const double gain : lead_field.gain.col(column)) row.push_back(exact(gain));
        file.write(table_row(row));
    }
    file.commit();
}

void write_tsv(const Destination& to, const Recording& recording) {
    OutputFile file{to.path};
    Cells row{"time_ms"};
    for (const auto& channel : recording.channels) {
        // On import, the brackets that end a name could be taken for its unit.
        const bool bracketed = !split_unit(channel.name).second.empty() && !channel.unit.empty();
        row.push_back(bracketed ? fmt::format("{} ({})", channel.name, channel.unit) : channel.name);
    }
    file.write(table_row(row));
    for (Eigen::Index sample = 0; sample < recording.values.cols(); ++sample) {
        row = {time_cell(recording.times[sample])};
        for (const double value : recording.values.col(sample)) row.push_back(exact(value));
        file.write(table_row(row));
    }
    file.commit();
    if (!recording.bad.empty()) warn("the table cannot mark the bad channels: {}.", listed(recording.bad));
    if (!recording.projectors.empty() || recording.noise) note("a table holds no projectors and no covariance");
}

void write_tsv(const Destination& to, const inverse::SourceMap& map) {
    OutputFile file{to.path};
    const double unit = inverse::readable_unit(map).size;
    Cells row{"source", "time_ms", "x_mm", "y_mm", "z_mm", "value"};
    if (!map.orientations.empty()) row.insert(row.end(), {"nx", "ny", "nz"});
    file.write(table_row(row));
    for (Eigen::Index frame = 0; frame < map.values.cols(); ++frame) {
        for (Eigen::Index s = 0; s < map.values.rows(); ++s) {
            row = {std::to_string(s + 1), time_cell(inverse::frame_time(map, frame))};
            append_vector(row, map.sources.positions[s] / units::mm);
            row.push_back(exact(map.values(s, frame) / unit));
            if (!map.orientations.empty()) append_vector(row, map.orientations[s]);
            file.write(table_row(row));
        }
    }
    file.commit();
}

}  // namespace headfield::formats
