#include "report/channel_units.hpp"
#include "report/chart.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "report/topography.hpp"

namespace headfield::report {
namespace {

struct Comparison {
    std::string time;
    Eigen::VectorXd measured;  ///< in the unit shown
    Eigen::VectorXd fitted;

    std::string residual_caption() const {
        const double share = (measured - fitted).squaredNorm() / measured.squaredNorm();
        return std::isfinite(share) ? fmt::format("Difference, {:.1f}% of the power", 100 * share) : "Difference";
    }
};

Html maps(const Topography& topography, const Comparison& comparison, const std::string& unit) {
    const Eigen::VectorXd measured = topography.at_places(comparison.measured);
    const Eigen::VectorXd fitted = topography.at_places(comparison.fitted);
    const Eigen::VectorXd residual = topography.at_places(comparison.measured - comparison.fitted);
    const double peak = std::max(measured.cwiseAbs().maxCoeff(), fitted.cwiseAbs().maxCoeff());
    const bool combined = topography.combines_channels();
    const ColourScale scale =
        combined ? ColourScale{Ramp::cool, 0, peak, 12} : ColourScale{Ramp::signed_values, -peak, peak, 17};
    return side_by_side(4, topography.figure(measured, scale, "Measured at " + comparison.time) +
                               topography.figure(fitted, scale, "Fitted") +
                               topography.figure(residual, scale, comparison.residual_caption()) +
                               colour_bar(scale, combined ? unit + ", root mean square at each place" : unit));
}

/// Contacts inside the head lie on no surface to lay flat.
Html profiles(const Comparison& comparison, const std::string& unit) {
    const auto count = comparison.measured.size();
    const Eigen::VectorXd numbers = Eigen::VectorXd::LinSpaced(count, 1, static_cast<double>(count));
    const double peak =
        1.1 * std::max(comparison.measured.cwiseAbs().maxCoeff(), comparison.fitted.cwiseAbs().maxCoeff());
    Chart chart{{"Contact, in the order given", 0, static_cast<double>(count + 1)}, {unit, -peak, peak}, 1100, 220};
    chart.line(numbers, comparison.measured, "measured", "Measured");
    chart.line(numbers, comparison.fitted, "fitted", "Fitted");
    return side_by_side(1, chart.figure("Measured (blue) and fitted (orange) at " + comparison.time + ". " +
                                        comparison.residual_caption()));
}

Html topography_body(const Scene& scene, const inverse::DipoleFit& fit, const ChannelGroup& group) {
    const ShownUnit unit = shown_unit(group);
    std::optional<Topography> topography;
    if (!is_contact(group.type)) {
        topography.emplace(picked(fit.sensors.sensors, group.rows), head_axes(fit.sensors).value_or(Mat3::Identity()),
                           scene.centre);
    }
    Html body = html("<h3>{}, {}</h3>", unit.group, counted(group.rows.size(), "channel"));
    for (const Index sample : shown_samples(fit)) {
        const Comparison comparison{sample_text(fit, sample), fit.measured(group.rows, sample) / unit.size,
                                    fit.fitted(group.rows, sample) / unit.size};
        body += topography ? maps(*topography, comparison, unit.name) : profiles(comparison, unit.name);
    }
    return body;
}

}  // namespace

Section topographies_section(const Scene& scene) {
    Section section{"topographies", "Topographies"};
    if (scene.content.fits.empty()) return section;
    section.body = html(
        "<p>What was measured, what the dipoles give, and the difference, on one scale in each row and after the "
        "reference and the projectors. A pattern left in the difference points to a further source or a fault of the "
        "model. The head is seen from above, with the nose up.</p>");
    for (const auto& [path, fit] : scene.content.fits) {
        section.body += file_heading(path, scene.content.fits.size());
        for (const auto& group : group_channels(channels_of(fit.sensors)))
            section.body += topography_body(scene, fit, group);
    }
    return section;
}

}  // namespace headfield::report
