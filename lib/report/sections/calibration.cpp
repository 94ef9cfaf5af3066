#include <algorithm>

#include "calibration/results.hpp"
#include "report/chart.hpp"
#include "report/section.hpp"

namespace headfield::report {
namespace {

std::string siemens(double value) {
    return fmt::format("{:.3g}", value);
}

/// Both axes are logarithmic, since a good curve rises a thousandfold beyond its interval.
Html curve_figure(const calibration::TissueEstimate& estimate) {
    const auto place = [](double conductivity) { return std::log10(conductivity); };
    std::vector<std::pair<double, double>> points{{estimate.conductivity, 0}};
    for (Eigen::Index k = 0; k < estimate.curve_costs.size(); ++k)
        points.emplace_back(estimate.curve_conductivities[k], estimate.curve_costs[k]);
    std::ranges::sort(points);
    Eigen::VectorXd x{std::ssize(points)};
    Eigen::VectorXd y = x;
    for (Eigen::Index k = 0; k < x.size(); ++k) {
        x[k] = place(points[k].first);
        y[k] = std::log10(1 + std::max(points[k].second, 0.0));
    }
    const double threshold = std::log10(1 + calibration::interval_cost);
    Axis along{"Conductivity, S/m", x.minCoeff(), x.maxCoeff()};
    for (int k = 0; k < 5; ++k) {
        const double tick = std::lerp(along.low, along.high, k / 4.0);
        along.ticks.emplace_back(tick, siemens(std::pow(10, tick)));
    }
    Chart chart{along, {"Cost + 1", 0, std::max(1.05 * y.maxCoeff(), 1.0), true}, 520, 260};
    chart.band(place(estimate.lower), place(estimate.upper), "fitted-window", "95% interval");
    chart.line(Eigen::Vector2d{x.minCoeff(), x.maxCoeff()}, Eigen::Vector2d::Constant(threshold), "fitted");
    chart.line(x, y, "");
    return chart.figure(estimate.name);
}

}  // namespace

Section calibration_section(const Scene& scene) {
    Section section{"calibration", "Calibration"};
    for (const auto& [path, result] : scene.content.calibrations) {
        std::vector<Row> rows;
        Html figures;
        for (const auto& estimate : result.estimates) {
            rows.push_back(
                {estimate.name, siemens(estimate.conductivity), siemens(estimate.lower), siemens(estimate.upper)});
            figures += curve_figure(estimate);
        }
        section.body +=
            file_heading(path, scene.content.calibrations.size()) +
            html(
                "<p>By the route '{}', which explains {}% of the power. For noise alone, the 95% interval would be "
                "where the cost lies under the orange line. {}</p>",
                result.routes.front(), number(100 * std::ranges::min(result.goodness), 1),
                result.covariance
                    ? "The shaded one also allows for the other tissues, the sensors' places and the source."
                    : "This file's interval allows for nothing else.") +
            table({"Tissue", "#Conductivity, S/m", "#Lower", "#Upper"}, rows) + side_by_side(2, figures);
    }
    return section;
}

}  // namespace headfield::report
