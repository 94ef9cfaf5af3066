#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/units.hpp"
#include "formats/surface.hpp"
#include "head/tissues.hpp"
#include "mesh/head_model.hpp"
#include "mesh/surface/nested_surfaces.hpp"

namespace headfield::steps {

struct HeadSurfaces : NestedSurfaces {
    Transforms transforms;  ///< what their files say of their frame
};

/// The surfaces in these files, one for each tissue of the file `table`. `mri` moves them to scanner RAS. If they are
/// to be filled with cells of `cell_size`, the memory for that is checked before the slow check of their nesting.
HeadSurfaces read_nested_surfaces(const std::vector<std::string>& paths, std::optional<LengthUnit> unit,
                                  const std::optional<std::string>& mri, const TissueTable& tissues,
                                  const std::string& table, std::optional<double> cell_size = {});

inline constexpr double default_grid_spacing = 2 * units::mm;

/// For the method implicit: a grid through whose cells the surfaces cut.
HeadModel grid_around(const HeadSurfaces& nested, const TissueTable& tissues, double spacing);

}  // namespace headfield::steps
