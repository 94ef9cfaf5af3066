#include <numbers>

#include "core/files.hpp"
#include "core/units.hpp"
#include "export/frames.hpp"
#include "export/writers.hpp"

namespace headfield::formats {

void write_dip(const Destination& to, const inverse::DipoleFit& fit) {
    const Affine to_head = world_to_head(fit.sensors);
    std::string text = "# CoordinateSystem \"Head\"\n#";
    for (const auto* heading :
         {"begin", "end", "X (mm)", "Y (mm)", "Z (mm)", "Q(nAm)", "Qx(nAm)", "Qy(nAm)", "Qz(nAm)", "g/%"}) {
        text += fmt::format(" {:>11}", heading);
    }
    if (!fit.chi_square.empty()) text += fmt::format(" {:>11} {:>11}", "khi^2", "free");
    if (fit.has_confidence()) text += fmt::format(" {:>11}", "vol/mm^3");
    text += '\n';
    for (const auto& fitted : fit.dipoles) {
        const double time = fit.times[fitted.sample] / units::ms;
        const Vec3 at = to_head * fitted.dipole.position / units::mm;
        const Vec3 q = to_head.linear() * fitted.dipole.moment / units::nAm;
        text += ' ';
        for (const double value :
             {time, time, at.x(), at.y(), at.z(), q.norm(), q.x(), q.y(), q.z(), 100 * fit.goodness[fitted.sample]}) {
            text += fmt::format(" {:11.5f}", value);
        }
        if (!fit.chi_square.empty()) {
            text +=
                fmt::format(" {:11.3f} {:11.3f}", fit.chi_square[fitted.sample], fit.degrees_of_freedom[fitted.sample]);
        }
        const double volume = 4 * std::numbers::pi / 3 * (fitted.confidence / units::mm).colwise().norm().prod();
        if (fit.has_confidence()) text += fmt::format(" {:11.6g}", volume);
        text += '\n';
    }
    write_file(to.path, text);
}

}  // namespace headfield::formats
