#include "steps/shared/closed_surfaces.hpp"

#include "formats/volume.hpp"
#include "mesh/generate/cut_cells.hpp"
#include "mesh/generate/surface_mesher.hpp"
#include "segment/surface_levels.hpp"
#include "steps/shared/memory_needs.hpp"

namespace headfield::steps {

HeadSurfaces read_nested_surfaces(const std::vector<std::string>& paths, std::optional<LengthUnit> unit,
                                  const std::optional<std::string>& mri, const TissueTable& tissues,
                                  const std::string& table, std::optional<double> cell_size) {
    const auto to_world = mri ? std::optional{formats::read_surface_ras_to_world(*mri)} : std::nullopt;
    std::vector<Surface> surfaces;
    std::vector<std::string> names;
    Transforms transforms = to_world ? from_surface_ras(to_world) : Transforms{};
    for (auto& file : formats::read_head_surfaces(paths, unit, to_world)) {
        if (!to_world && file.frame == Frame::surface_ras && (transforms.empty() || file.c_ras))
            transforms = from_surface_ras(std::nullopt, file.c_ras);
        surfaces.push_back(std::move(file.surface));
        names.push_back(file.name);
    }
    blaming(table, [&] { check_layers(tissues, surfaces.size()); });
    if (cell_size) require_filling_memory(surfaces, *cell_size);
    return {{std::move(surfaces), names}, transforms};
}

HeadModel grid_around(const HeadSurfaces& nested, const TissueTable& tissues, double spacing) {
    // Distances are trilinear between voxels, which at this size errs by some microns on a skull.
    constexpr double largest_voxel = 1.001 * units::mm;
    constexpr double smallest_voxel = 0.499 * units::mm;
    const double voxel = std::max(spacing / std::ceil(spacing / largest_voxel), smallest_voxel);
    const LabelVolume labels = segment::labels_within(nested, voxel);
    require_hexahedra_memory(labels, spacing, "raise --spacing");
    HeadModel head = head_on_grid(labels, tissues, spacing, segment::level_sets_of(nested, labels));
    head.transforms = nested.transforms;
    return head;
}

}  // namespace headfield::steps
