#include "report/slice.hpp"

#include <algorithm>
#include <map>

#include "core/linear_algebra.hpp"
#include "mesh/elements/quality.hpp"

namespace headfield::report {
namespace {

constexpr int anatomy_size = 480;

/// The outline of a cell in the plane, in pixels and in order.
std::vector<Vec2> cut_cell(const VolumeMesh& mesh, Index cell, const View& view, const std::vector<char>& in_front,
                           int size) {
    std::vector<Vec2> outline;
    Vec2 sum = Vec2::Zero();
    for (const auto& [from, to] : cell_edges(mesh.shape)) {
        const Index a = mesh.cell(cell)[from];
        const Index b = mesh.cell(cell)[to];
        if (in_front[a] == in_front[b]) continue;
        const double share = view.depth(mesh.nodes[a]) / (view.depth(mesh.nodes[a]) - view.depth(mesh.nodes[b]));
        sum += outline.emplace_back(view.project(mesh.nodes[a] + share * (mesh.nodes[b] - mesh.nodes[a]), size));
    }
    const Vec2 middle = sum / static_cast<double>(outline.size());
    std::ranges::sort(outline, {}, [&](const Vec2& p) { return std::atan2(p.y() - middle.y(), p.x() - middle.x()); });
    return outline;
}

Points pixel_centres(const View& view, int size) {
    Points centres;
    for (int pixel = 0; pixel < size * size; ++pixel) {
        centres.push_back(view.pixel_centre(pixel % size, pixel / size, size));
    }
    return centres;
}

struct Cut {
    std::vector<Index> cells;  ///< empty without a mesh
    std::vector<const Tissue*> tissues;
};

Cut cut_head(const Scene& scene, const View& view, int size) {
    Cut cut;
    if (scene.mesh != nullptr) {
        cut.cells = cut_mesh(*scene.mesh, view, size);
        for (const Index cell : cut.cells) {
            cut.tissues.push_back(cell == no_cell ? nullptr : find_tissue(scene.tissues, scene.mesh->labels[cell]));
        }
    } else {
        for (const Vec3& point : pixel_centres(view, size)) cut.tissues.push_back(scene.tissue_at(point));
    }
    for (int pixel = 0; scene.hull && pixel < size * size; ++pixel) {
        if (cut.tissues[pixel] == nullptr || !scene.hides(view.pixel_centre(pixel % size, pixel / size, size)))
            continue;
        cut.tissues[pixel] = nullptr;
        if (!cut.cells.empty()) cut.cells[pixel] = no_cell;
    }
    return cut;
}

/// Whether a pixel differs from the one to its left or the one above it.
bool on_border(const std::vector<Index>& regions, int pixel, int size) {
    return (pixel % size > 0 && regions[pixel] != regions[pixel - 1]) ||
           (pixel >= size && regions[pixel] != regions[pixel - size]);
}

Image mri_slice(const Scene& scene, const Volume<float>& mri, const View& view) {
    const Points centres = pixel_centres(view, anatomy_size);
    const Eigen::VectorXd values = intensities_at(mri, centres);
    const double brightest = quantile({values.begin(), values.end()}, 0.995);
    Image image{anatomy_size, backdrop};
    for (Eigen::Index pixel = 0; pixel < values.size() && brightest > 0; ++pixel) {
        if (!scene.hides(centres[pixel])) image.pixels[pixel] = grey_at(grey_level(values[pixel] / brightest));
    }
    return image;
}

}  // namespace

int grey_level(double brightness) {
    return static_cast<int>(std::lround(grey_levels * std::clamp(brightness, 0.0, 1.0)));
}

int grey_level(Role role) {
    // scalp, skull, csf, grey, white, brain, air, other
    constexpr std::array<int, enum_names<Role>.size()> levels{16, 7, 12, 22, 31, 24, 0, 14};
    return levels.at(static_cast<std::size_t>(role));
}

Colour grey_at(int level) {
    return mix(backdrop, white, 0.9 * level / grey_levels);
}

std::vector<Index> cut_mesh(const VolumeMesh& mesh, const View& view, int size) {
    std::vector<char> in_front(mesh.nodes.size());
    for (Index node = 0; node < mesh.node_count(); ++node) in_front[node] = view.depth(mesh.nodes[node]) > 0 ? 1 : 0;
    std::vector<Index> cells(size * size, no_cell);
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        int count = 0;
        for (const Index node : mesh.cell(cell)) count += in_front[node];
        if (count == 0 || count == mesh.corners()) continue;
        const auto outline = cut_cell(mesh, cell, view, in_front, size);
        for (std::size_t k = 2; k < outline.size(); ++k) {
            fill_triangle(size, {outline[0], outline[k - 1], outline[k]},
                          [&](int x, int y, const Vec3&) { cells[y * size + x] = cell; });
        }
    }
    return cells;
}

Image tissue_slice(const Scene& scene, const View& view, int size, double edge_strength) {
    std::map<const Tissue*, Colour> colours{{nullptr, backdrop}};
    const Cut cut = cut_head(scene, view, size);
    Image image{size, backdrop};
    for (int pixel = 0; pixel < size * size; ++pixel) {
        const Tissue* tissue = cut.tissues[pixel];
        if (!colours.contains(tissue)) colours[tissue] = tissue_colour(scene.tissues, *tissue);
        const bool edge = !cut.cells.empty() && on_border(cut.cells, pixel, size);
        image.pixels[pixel] = edge ? mix(colours[tissue], backdrop, edge_strength) : colours[tissue];
    }
    return image;
}

std::array<View, 3> brain_slices(const Scene& scene, const Vec3& point) {
    if (scene.brain.empty()) return slices_through(point, scene.bounds);
    const Box brain = bounding_box(scene.brain).extend(point);
    const Vec3 margin = Vec3::Constant(12 * units::mm);
    return slices_through(point, {brain.min() - margin, brain.max() + margin});
}

Image anatomy_slice(const Scene& scene, const View& view, bool outlines_brain) {
    const auto& mri = scene.content.mri;
    Image image = mri ? mri_slice(scene, mri->value, view) : Image{anatomy_size, backdrop};
    std::vector<Index> layers;
    std::vector<Index> matters;
    for (const Tissue* tissue : cut_head(scene, view, image.size).tissues) {
        if (!mri && tissue != nullptr) image.pixels[layers.size()] = grey_at(grey_level(tissue->role));
        layers.push_back(tissue == nullptr ? 0 : tissue->role == Role::skull ? 1 : 2);
        matters.push_back(tissue == nullptr || !is_brain(tissue->role) ? 0 : tissue->role == Role::white ? 1 : 2);
    }
    for (int pixel = 0; mri && pixel < std::ssize(layers); ++pixel) {
        if (outlines_brain && on_border(matters, pixel, image.size)) image.pixels[pixel] = {215, 160, 60};
        if (on_border(layers, pixel, image.size)) image.pixels[pixel] = {70, 150, 190};
    }
    return image;
}

Eigen::VectorXd intensities_at(const Volume<float>& image, const Points& points) {
    const Affine to_voxel = image.grid.voxel_to_world.inverse();
    Eigen::VectorXd values = Eigen::VectorXd::Zero(std::ssize(points));
    for (Eigen::Index p = 0; p < values.size(); ++p) {
        const Eigen::Array3d place = (to_voxel * points[p]).array().max(-2).min(1e6);
        for (int corner = 0; corner < 8; ++corner) {
            const Eigen::Array3i at =
                place.floor().cast<int>() + Eigen::Array3i{corner % 2, corner / 2 % 2, corner / 4};
            if (!image.grid.contains(at.x(), at.y(), at.z())) continue;
            const float value = image.values[image.grid.offset(at.x(), at.y(), at.z())];
            if (std::isfinite(value)) values[p] += value * (1 - (place - at.cast<double>()).abs()).prod();
        }
    }
    return values;
}

Vec3 central_source(const Scene& scene, const SourceSpace& sources) {
    return std::ranges::min(sources.positions, {}, [&](const Vec3& p) { return (p - scene.centre).norm(); });
}

double slice_reach(const SourceSpace& sources) {
    return sources.spacing > 0 ? 0.501 * sources.spacing : 3 * units::mm;
}

void paint_sources(Image& image, const View& view, const SourceSpace& sources, const Eigen::VectorXd& values,
                   const ColourScale& scale) {
    const double reach = slice_reach(sources);
    const double reach_in_pixels = reach / view.side * image.size;
    std::vector<std::pair<double, Eigen::Index>> nearest(image.pixels.size(), {HUGE_VAL, -1});
    for (Eigen::Index source = 0; source < values.size(); ++source) {
        const Vec3& position = sources.positions[source];
        if (std::abs(view.depth(position)) > reach) continue;
        const Eigen::Array2d at = view.project(position, image.size);
        const Eigen::Array2i first = (at - reach_in_pixels).max(0).min(image.size).cast<int>();
        const Eigen::Array2i last = (at + reach_in_pixels).max(-1).min(image.size - 1).cast<int>();
        for (int y = first.y(); y <= last.y(); ++y) {
            for (int x = first.x(); x <= last.x(); ++x) {
                // A source of a grid fills its cube, and any other a ball.
                const Vec3 offset = view.pixel_centre(x, y, image.size) - position;
                if ((sources.spacing > 0 ? offset.cwiseAbs().maxCoeff() : offset.norm()) > reach) continue;
                auto& best = nearest[y * image.size + x];
                best = std::min(best, {offset.norm(), source});
            }
        }
    }
    for (std::size_t pixel = 0; pixel < nearest.size(); ++pixel) {
        const auto source = nearest[pixel].second;
        if (source >= 0 && values[source] >= scale.low) image.pixels[pixel] = scale(values[source]);
    }
}

}  // namespace headfield::report
