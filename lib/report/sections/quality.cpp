#include "mesh/elements/quality.hpp"

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "mesh/elements/tetrahedra.hpp"
#include "report/chart.hpp"
#include "report/section.hpp"

namespace headfield::report {
namespace {

struct Measure {
    std::vector<double> values;
    Axis axis;
    int decimals;
    double poor;
    std::string meaning;
};

std::vector<double> in_units(std::vector<double> values, double unit) {
    for (double& value : values) value /= unit;
    return values;
}

Measure shape_of(const VolumeMesh& mesh) {
    if (mesh.shape == CellShape::hexahedron) {
        return {scaled_jacobians(mesh),
                {"Scaled Jacobian", 0, 1},
                2,
                0.05,
                "A cube has a scaled Jacobian of 1, and a cell with a flat corner 0."};
    }
    return {in_units(smallest_dihedral_angles(mesh), units::degree),
            {"Smallest dihedral angle, degrees", 0, 72},
            1,
            1,
            "A regular tetrahedron has 70.5 degrees between its faces, and a flat one 0."};
}

Row spread(const std::string& name, const std::vector<double>& values, int decimals) {
    Row row{name};
    for (const double fraction : {0.0, 0.01, 0.5, 1.0}) row.emplace_back(number(quantile(values, fraction), decimals));
    return row;
}

}  // namespace

Section quality_section(const Scene& scene) {
    Section section{"quality", "Element quality"};
    if (scene.mesh == nullptr) return section;
    const Measure shape = shape_of(*scene.mesh);
    const auto lengths = in_units(mean_edge_lengths(*scene.mesh), units::mm);
    const Axis length_axis{"Mean edge length, mm", 0, 1.05 * std::ranges::max(lengths)};

    const auto worst = static_cast<Index>(std::ranges::min_element(shape.values) - shape.values.begin());
    const auto place = fmt::format("at {}, in {}", describe(cell_centre(*scene.mesh, worst)),
                                   tissue_of(scene.tissues, scene.mesh->labels[worst]).name);
    section.body =
        html("<p>{} The worst cell is {}.</p>", shape.meaning, place) +
        side_by_side(2, histogram(shape.values, shape.axis, 36, "Cells by shape") +
                            histogram(lengths, length_axis, 36, "Cells by size")) +
        table({"Measure", "#Least", "#1st percentile", "#Median", "#Greatest"},
              {spread(shape.axis.label, shape.values, shape.decimals), spread(length_axis.label, lengths, 2)});
    if (const auto poor = std::ranges::count_if(shape.values, [&](double v) { return v < shape.poor; }); poor > 0) {
        section.findings.push_back(fmt::format("The mesh has {}, which can slow the solver. The worst is {}.",
                                               counted(poor, "nearly flat cell"), place));
    }
    return section;
}

}  // namespace headfield::report
