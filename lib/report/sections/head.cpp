#include <map>

#include "core/linear_algebra.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/generate/segmentation.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

using units::mm;

struct Share {
    std::size_t cells = 0;
    double volume = 0;
};

std::map<Label, Share> shares_of(const Scene& scene) {
    std::map<Label, Share> shares;
    if (const VolumeMesh* mesh = scene.mesh) {
        for (Index cell = 0; cell < mesh->cell_count(); ++cell) {
            Share& share = shares[mesh->labels[cell]];
            ++share.cells;
            share.volume += cell_volume(*mesh, cell);
        }
    } else if (scene.content.head) {
        double inner = 0;
        for (const double radius : scene.content.head->value.spheres->radii) {
            const double volume = 4 * std::numbers::pi / 3 * (std::pow(radius, 3) - std::pow(inner, 3));
            shares.emplace(static_cast<Label>(shares.size() + 1), Share{0, volume});
            inner = radius;
        }
    } else {
        const auto& labels = scene.content.interfaces->value.labels;
        const double voxel = voxel_volume(labels.grid);
        for (const Label label : labels.values) shares[label].volume += voxel;
        shares.erase(0);
    }
    return shares;
}

std::string description(const Scene& scene) {
    if (const VolumeMesh* mesh = scene.mesh) {
        const bool hexahedra = mesh->shape == CellShape::hexahedron;
        return fmt::format("{} {} on {}. Each cut shows the cells as the solver sees them.",
                           grouped(mesh->labels.size()), hexahedra ? "hexahedra" : "tetrahedra",
                           counted(mesh->nodes.size(), "node"));
    }
    if (!scene.content.head) {
        return fmt::format("The labels from which {} were made. Add mesh.h5 to see its cells.",
                           counted(scene.content.interfaces->value.sides.size(), "triangle"));
    }
    const Spheres& spheres = *scene.content.head->value.spheres;
    std::vector<std::string> radii;
    radii.reserve(spheres.radii.size());
    for (const double radius : spheres.radii) radii.push_back(fmt::format("{:g}", radius / mm));
    return fmt::format("Concentric spheres about {}, of radii {} mm.", describe(spheres.centre), listed(radii));
}

/// A part of the cut around the layers that lie in `direction` from the middle of the brain.
View close_up(const Scene& scene, View view, const Vec3& direction) {
    Vec3 edge = scene.centre + view.toward_eye() * -view.depth(scene.centre);
    const Vec3 start = edge;
    for (int step = 0; step < 200; ++step) {
        const Vec3 point = start + view.side * step / 200 * direction;
        if (scene.tissue_at(point) != nullptr) edge = point;
    }
    view.side /= 5;
    view.centre = edge - 0.35 * view.side * direction;
    return view;
}

Html cuts(const Scene& scene) {
    // A little to the right of the midline, where a sagittal cut would meet little but the fissure.
    const auto views = slices_through(scene.centre + Vec3{12 * mm, 0, 0}, scene.bounds);
    const Points directions{Vec3::UnitZ(), -Vec3::UnitX(), -Vec3::UnitY()};
    constexpr std::array places{"The top", "The left side", "The back"};
    Html whole;
    Html enlarged;
    for (int k = 0; k < 3; ++k) {
        Html frame;
        if (scene.mesh != nullptr) {
            const View part = close_up(scene, views[k], directions[k]);
            const Vec2 corner = views[k].project(part.centre + part.side / 2 * (part.up - part.right));
            frame = html(R"(<rect class="window" x="{0:.1f}" y="{1:.1f}" width="{2:.1f}" height="{2:.1f}"/>)",
                         corner.x(), corner.y(), figure_side * part.side / views[k].side);
            enlarged +=
                view_figure(part, tissue_slice(scene, part, 720, 0.55), {}, places[k] + std::string{", enlarged"});
        }
        whole += view_figure(views[k], tissue_slice(scene, views[k], 1080, 0.2), frame, slice_caption(views[k]));
    }
    return side_by_side(3, whole + enlarged);
}

Html tissue_table(const Scene& scene) {
    std::vector<std::string> headings{"Tissue", "#Label", "Role", "#Volume, cm³"};
    if (scene.mesh != nullptr) headings.emplace_back("#Cells");
    std::vector<Row> rows;
    for (const auto& [label, share] : shares_of(scene)) {
        const Tissue& tissue = tissue_of(scene.tissues, label);
        rows.push_back({swatch(tissue_colour(scene.tissues, tissue)) + tissue.name, std::to_string(label),
                        name_of(tissue.role), number(share.volume / std::pow(units::cm, 3), 1)});
        if (scene.mesh != nullptr) rows.back().emplace_back(grouped(share.cells));
    }
    return table(headings, rows);
}

void add_mri(Section& section, const Scene& scene) {
    const auto& [path, mri] = *scene.content.mri;
    Html figures;
    for (const View& view : slices_through(scene.centre + Vec3{12 * mm, 0, 0}, scene.bounds)) {
        figures += view_figure(view, anatomy_slice(scene, view, true), {}, slice_caption(view));
    }
    section.body += html("<h3>On the MRI</h3><p>{}{}.</p>{}", path,
                         scene.tissues.empty()
                             ? ""
                             : ", with the outlines of the model's scalp and skull in blue, and of its brain in yellow",
                         side_by_side(3, figures));
    if (scene.brain.empty()) return;
    const Eigen::VectorXd values = intensities_at(mri, scene.brain);
    const double dark = 0.1 * quantile({values.begin(), values.end()}, 0.9);
    const double share = (values.array() <= dark).cast<double>().mean();
    if (share < 0.1) return;
    section.findings.push_back(
        fmt::format("{:.0f}% of the model's brain lies where {} is dark or has no voxels. The image may be of another "
                    "head, or in another frame, such as scanner RAS for a model in surface RAS.",
                    100 * share, path));
}

}  // namespace

Section head_section(const Scene& scene) {
    Section section{"head", "Head"};
    if (!scene.tissues.empty())
        section.body = html("<p>{}</p>", description(scene)) + cuts(scene) + tissue_table(scene);
    if (scene.content.mri) add_mri(section, scene);
    return section;
}

}  // namespace headfield::report
