#include "formats/surface/head_unit.hpp"

#include "core/diagnostics.hpp"

namespace headfield::formats {

LengthUnit unit_of_head(double span, std::optional<LengthUnit> given, std::string_view what) {
    std::optional<LengthUnit> fitting;
    for (const auto unit : {LengthUnit::mm, LengthUnit::cm, LengthUnit::m}) {
        // The range spans a factor of ten, so that at most one unit fits.
        if (span * metres_per(unit) >= 0.055 && span * metres_per(unit) < 0.55) fitting = unit;
    }
    if (given) {
        if (span * metres_per(*given) >= 0.03 && span * metres_per(*given) <= 1) return *given;
        refuse("{} spans {:.4g} {}, which is not a head's size. {}", what, span, name_of(*given),
               fitting ? "Use --unit " + name_of(*fitting) + "." : "Scale it to a head.");
    }
    if (!fitting) refuse("{} spans {:.4g}, which is not a head's size in m, cm or mm. Scale it to a head.", what, span);
    note("{} spans {:.4g}, so its unit is taken to be {}", what, span, name_of(*fitting));
    return *fitting;
}

}  // namespace headfield::formats
