#include "formats/recording/covariance_table.hpp"

#include <cmath>

#include "core/diagnostics.hpp"
#include "formats/recording/signals.hpp"
#include "formats/tables/number_grid.hpp"

namespace headfield::formats {

Covariance parse_covariance_table(std::string_view text, const std::vector<std::string>& channels,
                                  const std::optional<std::string>& unit) {
    const SignalUnit* given = given_unit(unit, "--cov-unit");
    auto [rows, columns, matrix] = parse_number_grid(text);
    if (matrix.rows() != matrix.cols()) {
        refuse("has {} rows and {} columns of numbers. Give a square matrix.", matrix.rows(), matrix.cols());
    }
    if (!rows.empty() && !columns.empty() && rows != columns)
        refuse("names its rows unlike its columns. Give both one order.");
    if (rows.empty()) rows = columns;
    if (rows.empty()) {
        if (std::ssize(channels) != matrix.rows()) {
            refuse("has {} rows without names, and the recording {} EEG and MEG channels. Add a header of names.",
                   matrix.rows(), channels.size());
        }
        note("the covariance has no names, so it is taken in the order of the recording's channels");
        rows = channels;
    }
    if (std::set<std::string>{rows.begin(), rows.end()}.size() != rows.size())
        refuse("repeats a name. Keep one of each.");

    if (given != nullptr) matrix *= given->scale * given->scale;
    const Eigen::VectorXd deviations = matrix.diagonal().cwiseAbs().cwiseSqrt();
    const Eigen::MatrixXd asymmetry =
        (matrix - matrix.transpose()).cwiseAbs() - 1e-3 * deviations * deviations.transpose();
    if ((asymmetry.array() > 0).any()) refuse("is not symmetric, so it is no covariance. Give the whole matrix.");
    // Noise stays below a few millivolts, and far below as many tesla.
    if (2 * (deviations.array() > 5e-3).count() > deviations.size()) {
        refuse("its variances reach {:.3g} in SI units, which no noise has. Give the unit, such as --cov-unit uV.",
               matrix.diagonal().maxCoeff());
    }
    return {rows, (matrix + matrix.transpose()) / 2};
}

}  // namespace headfield::formats
