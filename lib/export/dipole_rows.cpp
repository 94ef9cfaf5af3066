#include "export/dipole_rows.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "formats/tables/table_text.hpp"
#include "formats/tables/text_output.hpp"

namespace headfield::formats {

std::vector<std::string> credible_header() {
    std::vector<std::string> header{"credible1_mm", "credible2_mm", "credible3_mm"};
    for (const auto& cause : all_names<inverse::Cause>()) header.push_back(cause + "_percent");
    header.insert(header.end(),
                  {"grey_x_mm", "grey_y_mm", "grey_z_mm", "grey_nAm", "grey_lower_nAm", "grey_upper_nAm"});
    return header;
}

std::vector<std::string> credible_cells(const inverse::Credible& credible) {
    std::vector<std::string> row;
    append_vector(row, credible.axes.colwise().norm().transpose() / units::mm, 2);
    for (const double share : credible.shares) row.push_back(fixed(100 * share, 1));
    if (const auto& grey = credible.grey) {
        append_vector(row, grey->dipole.position / units::mm, 2);
        append_vector(row, Vec3{grey->dipole.moment.norm(), grey->lower, grey->upper} / units::nAm, 3);
    }
    row.resize(credible_header().size(), "nan");
    return row;
}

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
    if (fit.uncertainty) std::ranges::copy(credible_header(), std::back_inserter(header));
    if (fit.clustering) header.emplace_back("cluster");
    std::string text = table_row(header);
    for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
        const auto& [sample, dipole, tissue, number, confidence] = fit.dipoles[d];
        auto row = dipole_row(fit.times[sample], dipole, fit.goodness[sample], tissue);
        if (fit.has_confidence()) {
            row.push_back(std::to_string(number + 1));
            row.push_back(fit.chi_square.empty() ? "nan" : fixed(fit.chi_square[sample], 2));
            row.push_back(fixed(fit.degrees_of_freedom[sample], 2));
            append_vector(row, confidence.colwise().norm().transpose() / units::mm, 2);
        }
        if (!fit.trials.empty()) row.push_back(std::to_string(fit.trials[sample]));
        if (fit.uncertainty) std::ranges::copy(credible_cells(fit.uncertainty->dipoles[d]), std::back_inserter(row));
        if (fit.clustering) row.push_back(std::to_string(fit.clustering->numbers[d]));
        text += table_row(row);
    }
    return text;
}

std::string cluster_table_text(const inverse::Clustering& clustering) {
    std::string text = table_row({"cluster", "count", "x_mm", "y_mm", "z_mm", "scatter1_mm", "scatter2_mm",
                                  "scatter3_mm", "ox", "oy", "oz", "spread_degrees", "moment_nAm"});
    int number = 0;
    for (const auto& [count, centroid, scatter, orientation, spread, moment] : clustering.clusters) {
        std::vector row{std::to_string(++number), std::to_string(count)};
        append_vector(row, centroid / units::mm, 2);
        append_vector(row, scatter.colwise().norm().transpose() / units::mm, 2);
        append_vector(row, orientation, 3);
        row.insert(row.end(), {fixed(spread / units::degree, 1), fixed(moment / units::nAm, 3)});
        text += table_row(row);
    }
    return text;
}

}  // namespace headfield::formats
