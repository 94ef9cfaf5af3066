#include <numeric>

#include "core/units.hpp"
#include "export/cells.hpp"
#include "export/writers.hpp"
#include "formats/bytes/base64.hpp"
#include "formats/bytes/output_file.hpp"

namespace headfield::formats {
namespace {

std::string attribute(const std::string& name) {
    std::string text;
    for (const char c : name) {
        const bool markup = c == '"' || c == '&' || c == '<' || c == '>';
        text += markup ? fmt::format("&#{};", int{c}) : std::string(1, static_cast<unsigned char>(c) < ' ' ? ' ' : c);
    }
    return text;
}

template <class Stored, class Number>
void put_array(OutputFile& file, const std::string& name, int components, const std::vector<Number>& values) {
    std::string bytes;
    append_number<std::endian::little>(bytes, std::uint64_t{values.size() * sizeof(Stored)});
    for (const Number value : values) append_number<std::endian::little>(bytes, static_cast<Stored>(value));
    const auto* type = std::is_floating_point_v<Stored> ? "Float" : std::is_signed_v<Stored> ? "Int" : "UInt";
    file.write(fmt::format("<DataArray type=\"{}{}\" Name=\"{}\"{} format=\"binary\">", type, 8 * sizeof(Stored), name,
                           components > 1 ? fmt::format(" NumberOfComponents=\"{}\"", components) : ""));
    file.write(base64(bytes));
    file.write("</DataArray>\n");
}

void put_fields(OutputFile& file, const std::vector<Field>& fields) {
    for (const Field& field : fields) {
        if (field.whole) {
            put_array<Index>(file, field.name, field.components, field.values);
        } else {
            put_array<double>(file, field.name, field.components, field.values);
        }
    }
}

Field vectors(const std::string& name, const Points& points, double unit = 1) {
    Field field{name, 3};
    for (const Vec3& point : points) {
        for (const double x : point) field.values.push_back(x / unit);
    }
    return field;
}

void write_cells(const std::string& path, const CellSet& set) {
    OutputFile file{path};
    file.write(
        "<?xml version=\"1.0\"?>\n"
        "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
        "<UnstructuredGrid>\n<FieldData>\n");
    // An array of strings would be more natural, but meshio cannot open a file that has one.
    for (const Tissue& tissue : set.tissues) {
        file.write(
            fmt::format("<DataArray type=\"Int32\" Name=\"{}\" NumberOfTuples=\"1\" format=\"ascii\">{}</DataArray>\n",
                        attribute(tissue.name), tissue.label));
    }
    file.write(fmt::format("</FieldData>\n<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n",
                           set.points.size(), set.cell_count()));
    put_fields(file, {vectors("Points", set.points, units::mm)});

    file.write("</Points>\n<Cells>\n");
    std::vector<std::size_t> ends(set.cell_count());
    for (std::size_t c = 0; c < ends.size(); ++c) ends[c] = (c + 1) * set.corners;
    const int cell_type = set.corners == 1 ? 1 : set.corners == 3 ? 5 : set.corners == 4 ? 10 : 12;
    put_array<Index>(file, "connectivity", 1, set.cells);
    put_array<Index>(file, "offsets", 1, ends);
    put_array<std::uint8_t>(file, "types", 1, std::vector<int>(ends.size(), cell_type));

    file.write("</Cells>\n<PointData>\n");
    put_fields(file, set.point_fields);
    file.write(set.labels.empty() ? "</PointData>\n<CellData>\n" : "</PointData>\n<CellData Scalars=\"label\">\n");
    if (!set.labels.empty()) put_array<Index>(file, "label", 1, set.labels);
    put_fields(file, set.cell_fields);
    file.write("</CellData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
    file.commit();
}

/// Each point is a cell too, since viewers draw only cells.
void write_points(const std::string& path, const Points& points, std::vector<Field> fields) {
    CellSet set{.points = points, .cells = std::vector<Index>(points.size()), .point_fields = std::move(fields)};
    std::iota(set.cells.begin(), set.cells.end(), 0);
    write_cells(path, set);
}

/// From 1, as the tables count.
Field numbering(const std::string& name, std::size_t count) {
    Field field{name, 1, std::vector<double>(count), true};
    std::iota(field.values.begin(), field.values.end(), 1);
    return field;
}

std::vector<Field> source_fields(const SourceSpace& sources) {
    std::vector fields{numbering("source", sources.positions.size())};
    if (!sources.normals.empty()) fields.push_back(vectors("normal", sources.normals));
    return fields;
}

}  // namespace

void write_vtu(const Destination& to, const HeadModel& head) {
    write_cells(to.path, cells_of(head));
}

void write_vtu(const Destination& to, const forward::Flow& flow) {
    write_cells(to.path, cells_of(flow));
}

void write_vtu(const Destination& to, const Interfaces& interfaces) {
    write_cells(to.path, cells_of(interfaces));
}

void write_vtu(const Destination& to, const SensorSet& set) {
    Points positions;
    Points normals;
    Field types{.name = "type", .whole = true};
    for (const Sensor& sensor : set.sensors) {
        positions.push_back(sensor.position);
        normals.push_back(sensor.coil.empty() ? Vec3::Zero() : Vec3{sensor.axes.col(2)});
        types.values.push_back(static_cast<int>(sensor.channel.type));
    }
    write_points(to.path, positions, {numbering("channel", positions.size()), types, vectors("normal", normals)});
}

void write_vtu(const Destination& to, const SourceSpace& sources) {
    write_points(to.path, sources.positions, source_fields(sources));
}

void write_vtu(const Destination& to, const inverse::DipoleFit& fit) {
    Points positions;
    Points moments;
    Field times{"time_ms"};
    Field goodness{"gof_percent"};
    Field numbers{"dipole"};
    for (const auto& fitted : fit.dipoles) {
        numbers.values.push_back(fitted.number + 1);
        positions.push_back(fitted.dipole.position);
        moments.push_back(fitted.dipole.moment);
        times.values.push_back(fit.times[fitted.sample] / units::ms);
        goodness.values.push_back(100 * fit.goodness[fitted.sample]);
    }
    write_points(to.path, positions, {times, vectors("moment_nAm", moments, units::nAm), goodness, numbers});
}

void write_vtu(const Destination& to, const inverse::SourceMap& map) {
    auto fields = source_fields(map.sources);
    if (!map.orientations.empty()) fields.push_back(vectors("orientation", map.orientations));
    for (Eigen::Index frame = 0; frame < map.values.cols(); ++frame) {
        const Eigen::VectorXd values = map.values.col(frame) / inverse::readable_unit(map).size;
        const auto name = map.values.cols() == 1 ? "value" : fmt::format("value_{}", frame + 1);
        fields.push_back({name, 1, {values.begin(), values.end()}});
    }
    write_points(to.path, map.sources.positions, std::move(fields));
}

}  // namespace headfield::formats
