#include <algorithm>

#include "core/files.hpp"
#include "core/units.hpp"
#include "export/cells.hpp"
#include "export/writers.hpp"
#include "formats/bytes/output_file.hpp"

namespace headfield::formats {
namespace {

template <class... Numbers>
void append_binary(std::string& bytes, Numbers... numbers) {
    (append_number<std::endian::little>(bytes, numbers), ...);
}

/// The format has no escapes.
std::string quotable(std::string name) {
    std::replace_if(
        name.begin(), name.end(), [](unsigned char c) { return c < ' ' || c == '"' || c == '\\'; }, '_');
    return name;
}

void append_names(std::string& bytes, const CellSet& set) {
    std::vector<std::string> lines;
    for (const Tissue& tissue : set.tissues) {
        if (std::find(set.labels.begin(), set.labels.end(), tissue.label) == set.labels.end()) continue;
        lines.push_back(fmt::format("{} {} \"{}\"\n", set.corners == 3 ? 2 : 3, tissue.label, quotable(tissue.name)));
    }
    bytes += fmt::format("$PhysicalNames\n{}\n", lines.size());
    for (const auto& line : lines) bytes += line;
    bytes += "$EndPhysicalNames\n";
}

/// Gmsh counts from 1, and orders the corners of these shapes as VTK does.
void write_elements(const std::string& path, const CellSet& set) {
    const auto cell_count = static_cast<Index>(set.cell_count());
    std::string bytes = "$MeshFormat\n2.2 1 8\n";
    append_binary(bytes, Index{1});
    bytes += "\n$EndMeshFormat\n";
    append_names(bytes, set);

    bytes += fmt::format("$Nodes\n{}\n", set.points.size());
    for (Index p = 0; p < std::ssize(set.points); ++p) {
        const Vec3 at = set.points[p] / units::mm;
        append_binary(bytes, p + 1, at.x(), at.y(), at.z());
    }
    bytes += fmt::format("\n$EndNodes\n$Elements\n{}\n", cell_count);
    const Index element_type = set.corners == 3 ? 2 : set.corners == 4 ? 4 : 5;
    constexpr Index tags = 2;  // physical and elementary
    append_binary(bytes, element_type, cell_count, tags);
    auto corner = set.cells.begin();
    for (Index c = 0; c < cell_count; ++c) {
        append_binary(bytes, c + 1, Index{set.labels[c]}, Index{set.labels[c]});
        for (int k = 0; k < set.corners; ++k) append_binary(bytes, *corner++ + 1);
    }
    bytes += "\n$EndElements\n";

    for (const Field& field : set.cell_fields) {
        // One name; one time; and three integers: the time step, the components and the cells.
        bytes += fmt::format("$ElementData\n1\n\"{}\"\n1\n0\n3\n0\n{}\n{}\n", field.name, field.components, cell_count);
        auto value = field.values.begin();
        for (Index c = 0; c < cell_count; ++c) {
            append_binary(bytes, c + 1);
            for (int k = 0; k < field.components; ++k) append_binary(bytes, *value++);
        }
        // SimNIBS allows no line break here, and Gmsh needs none.
        bytes += "$EndElementData\n";
    }
    write_file(path, bytes);
}

}  // namespace

void write_msh(const Destination& to, const HeadModel& head) {
    write_elements(to.path, cells_of(head));
}

void write_msh(const Destination& to, const forward::Flow& flow) {
    write_elements(to.path, cells_of(flow));
}

void write_msh(const Destination& to, const Interfaces& interfaces) {
    write_elements(to.path, cells_of(interfaces));
}

}  // namespace headfield::formats
