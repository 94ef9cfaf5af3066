#include "export/dipole_rows.hpp"

#include "core/units.hpp"
#include "formats/tables/table_text.hpp"
#include "formats/tables/text_output.hpp"

namespace headfield::formats {

std::vector<std::string> dipole_header(const std::string& last) {
    return {"time_ms", "x_mm", "y_mm", "z_mm", "qx_nAm", "qy_nAm", "qz_nAm", "gof_percent", last};
}

std::vector<std::string> dipole_row(double time, const Dipole& dipole, double goodness, const std::string& last) {
    std::vector row{fixed(time / units::ms, 3)};
    append_vector(row, dipole.position / units::mm, 2);
    append_vector(row, dipole.moment / units::nAm, 3);
    row.insert(row.end(), {fixed(100 * goodness, 2), last});
    return row;
}

std::string dipole_table_text(const inverse::DipoleFit& fit) {
    auto header = dipole_header("tissue");
    if (fit.has_confidence()) {
        header.insert(header.end(), {"dipole", "chi_square", "dof", "axis1_mm", "axis2_mm", "axis3_mm"});
    }
    if (!fit.trials.empty()) header.emplace_back("trial");
    std::string text = table_row(header);
    for (const auto& [sample, dipole, tissue, number, confidence] : fit.dipoles) {
        auto row = dipole_row(fit.times[sample], dipole, fit.goodness[sample], tissue);
        if (fit.has_confidence()) {
            row.push_back(std::to_string(number + 1));
            row.push_back(fit.chi_square.empty() ? "nan" : fixed(fit.chi_square[sample], 2));
            row.push_back(fixed(fit.degrees_of_freedom[sample], 2));
            append_vector(row, confidence.colwise().norm().transpose() / units::mm, 2);
        }
        if (!fit.trials.empty()) row.push_back(std::to_string(fit.trials[sample]));
        text += table_row(row);
    }
    return text;
}

}  // namespace headfield::formats
