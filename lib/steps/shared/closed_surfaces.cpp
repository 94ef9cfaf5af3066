#include "steps/shared/closed_surfaces.hpp"

#include "formats/volume.hpp"
#include "mesh/generate/surface_mesher.hpp"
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

}  // namespace headfield::steps
