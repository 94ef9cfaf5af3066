#include <algorithm>

#include "core/units.hpp"
#include "report/chart.hpp"
#include "report/section.hpp"

namespace headfield::report {
namespace {

using calibration::Influence;
using calibration::Sensitivity;

/// A pair of columns for each tissue.
Html index_figure(std::span<const Influence> influences) {
    Axis tissues{"", -0.5, static_cast<double>(influences.size()) - 0.5};
    for (const Influence& influence : influences) tissues.ticks.emplace_back(tissues.ticks.size(), influence.tissue);
    Chart chart{tissues, {"Sobol index", 0, 1}, 520, 240};
    for (std::size_t k = 0; k < influences.size(); ++k) {
        const Influence& influence = influences[k];
        const double at = tissues.ticks[k].first;
        chart.box({at - 0.35, 0}, {at, std::max(influence.first_order.mean(), 0.0)}, "chosen",
                  influence.tissue + ", first order");
        chart.box({at, 0}, {at + 0.35, influence.total.mean()}, "column", influence.tissue + ", total");
    }
    return chart.figure(influences.front().sensors + ": first order in red, total in blue");
}

/// The fits around the one at the mean conductivities, along two axes.
Html spread_figure(const Sensitivity& result, int across, int up) {
    double reach = 1;
    for (const Vec3& fit : result.fits)
        reach = std::max(reach, 1.1 * (fit - result.sources.front()).norm() / units::mm);
    const auto axis = [&](int k) { return Axis{fmt::format("Shift in {}, mm", "xyz"[k]), -reach, reach}; };
    Chart chart{axis(across), axis(up), 340, 310};
    for (const Vec3& fit : result.fits) {
        const Vec3 shift = (fit - result.sources.front()) / units::mm;
        const Vec2 at{shift[across], shift[up]};
        chart.box(at.array() - reach / 70, at.array() + reach / 70, "column");
    }
    return chart.figure("");
}

Html indices(const Sensitivity& result) {
    const std::size_t per_kind = result.tissues.size() + 1;
    std::vector<std::string> headings{"Sensors", "Tissue", "Range, S/m", "#First order", "#Total", "#Largest RDM"};
    if (!result.shifts.empty()) headings.emplace_back("#Largest shift, mm");
    std::vector<Row> rows;
    Html figures;
    for (std::size_t k = 0; k < result.influences.size(); ++k) {
        const auto& [sensors, tissue, first_order, total, largest_rdm] = result.influences[k];
        const auto own = static_cast<Eigen::Index>(k % per_kind);
        const bool is_all = own == result.ranges.rows();
        rows.push_back({sensors, tissue,
                        is_all ? "" : fmt::format("{:.3g} to {:.3g}", result.ranges(own, 0), result.ranges(own, 1)),
                        number(first_order.mean(), 2), number(total.mean(), 2), number(largest_rdm.maxCoeff(), 3)});
        if (!result.shifts.empty()) rows.back().emplace_back(number(result.shifts[own] / units::mm, 1));
        if (is_all && own > 1) figures += index_figure(std::span{result.influences}.subspan(k - own, own));
    }
    return table(headings, rows) + side_by_side(2, figures);
}

}  // namespace

Section sensitivity_section(const Scene& scene) {
    Section section{"sensitivity", "Sensitivity"};
    for (const auto& [path, result] : scene.content.sensitivities) {
        section.body +=
            file_heading(path, scene.content.sensitivities.size()) +
            html(
                "<p>How the topographies of {} change over the conductivities' ranges. A first-order index "
                "is a tissue's own share of the variance, and a total one adds what it does with others.</p>",
                counted(result.sources.size(), "source")) +
            indices(result);
        if (result.fits.empty()) continue;
        section.body +=
            html("<p>Where the dipole at {} goes, at {}.</p>", describe(result.sources.front()),
                 counted(result.fits.size(), "set of conductivities", "sets of conductivities")) +
            side_by_side(3, spread_figure(result, 0, 1) + spread_figure(result, 0, 2) + spread_figure(result, 1, 2));
    }
    return section;
}

}  // namespace headfield::report
