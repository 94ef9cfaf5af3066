#include <algorithm>
#include <cmath>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "report/chart.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

using inverse::DipoleFit;
using inverse::FittedDipole;
using inverse::Motion;
using units::mm;
using units::ms;
using units::nAm;

constexpr std::size_t most_rows = 2000;

bool has_several(const DipoleFit& fit) {
    return fit.dipoles.size() > fit.times.size();
}

const inverse::Credible* credible_of(const DipoleFit& fit, const FittedDipole& fitted) {
    return fit.uncertainty ? &fit.uncertainty->dipoles[&fitted - fit.dipoles.data()] : nullptr;
}

Html slice_figure(const Scene& scene, const View& view, const DipoleFit& fit, const FittedDipole& shown,
                  const std::string& caption) {
    const auto& [position, moment] = shown.dipole;
    Html marks = crosshair(view, position);
    for (const FittedDipole& other : fit.dipoles) {
        if (&other == &shown || std::abs(view.depth(other.dipole.position)) > 5 * mm) continue;
        if (fit.motion != Motion::moving && other.sample != shown.sample) continue;
        marks += dot(view, other.dipole.position, 2, {255, 197, 61}, sample_text(fit, other.sample));
    }
    if (fit.has_confidence()) marks += ellipse(view, position, shown.confidence, "ellipsoid");
    Image image = anatomy_slice(scene, view);
    if (const auto* credible = credible_of(fit, shown)) {
        marks += ellipse(view, position, credible->axes, "credible");
        if (const auto& grey = credible->grey) {
            const auto& [places, chances] = fit.uncertainty->probabilities[grey->probability];
            paint_sources(image, view, {places, {}, fit.uncertainty->spacing},
                          Eigen::VectorXd::Map(chances.data(), std::ssize(chances)),
                          {Ramp::hot, 0.05 * chances.front(), chances.front()});
        }
    }
    marks += stroke(view, position, position + view.side / 10 * moment.normalized(), "moment") +
             dot(view, position, 4.5, {255, 84, 64}, describe(position));
    return view_figure(view, image, marks, caption);
}

Html credible_text(const inverse::Credible& credible) {
    constexpr std::array causes{"noise", "the conductivities", "the registration", "the electrodes' places",
                                "the anatomy"};
    std::vector<std::string> shares;
    shares.reserve(causes.size());
    for (int c = 0; c < inverse::cause_count; ++c)
        shares.push_back(fmt::format("{:.0f}% from {}", 100 * credible.shares[c], causes.at(c)));
    Html text;
    if (const auto& grey = credible.grey) {
        text = html("<b>The likeliest source in the grey matter is at {}, with {} nAm</b> (95% interval {} to {}). ",
                    describe(grey->dipole.position), number(grey->dipole.moment.norm() / nAm, 1),
                    number(grey->lower / nAm, 1), number(grey->upper / nAm, 1));
    }
    const Vec3 axes = credible.axes.colwise().norm() / mm;
    return html(
        "<p>{}The 95% credible region reaches {:.1f}, {:.1f} and {:.1f} mm from the free fit. Its variance comes "
        "{}.</p>",
        text, axes[0], axes[1], axes[2], listed(shares));
}

Html slices(const Scene& scene, const DipoleFit& fit, const FittedDipole& shown) {
    const auto& [position, moment] = shown.dipole;
    const auto* credible = credible_of(fit, shown);
    const double reach = (credible != nullptr ? credible->axes : shown.confidence).col(0).norm();
    Html figures;
    Html close_ups;
    for (const View& view : brain_slices(scene, position)) {
        figures += slice_figure(scene, view, fit, shown, slice_caption(view));
        // At the scale of the head, a small ellipsoid hides under the dipole's dot.
        if (reach < 0.1 * mm || reach > 6 * mm) continue;
        const View close{position, view.right, view.up, std::max(6 * reach, 8 * mm)};
        close_ups += slice_figure(scene, close, fit, shown, "Close-up");
    }
    return html("<h3>{} {}</h3>{}<p>The free fit has {} nAm in {}, goodness {}%.</p>{}",
                has_several(fit) ? fmt::format("Dipole {} at", shown.number + 1) : "At", sample_text(fit, shown.sample),
                credible != nullptr ? credible_text(*credible) : Html{}, number(moment.norm() / nAm, 1), shown.tissue,
                number(100 * fit.goodness[shown.sample], 1), side_by_side(3, figures + close_ups));
}

Html dipole_table(const DipoleFit& fit, const std::vector<FittedDipole>& dipoles) {
    std::vector<std::string> headings{"#Time, ms", "#x, mm",   "#y, mm",       "#z, mm", "#qx, nAm",
                                      "#qy, nAm",  "#qz, nAm", "#Goodness, %", "Tissue"};
    if (!fit.trials.empty()) headings.emplace_back("#Trial");
    if (has_several(fit)) headings.emplace_back("#Dipole");
    if (!fit.chi_square.empty()) headings.emplace_back("#χ² / dof");
    if (fit.has_confidence()) headings.emplace_back("#95% semi-axes for noise alone, mm");
    std::vector<Row> rows;
    for (const FittedDipole& fitted : std::span{dipoles}.first(std::min(dipoles.size(), most_rows))) {
        const Index sample = fitted.sample;
        Row row{number(fit.times[sample] / ms, 2)};
        add_position(row, fitted.dipole.position);
        for (const double q : fitted.dipole.moment) row.emplace_back(number(q / nAm, 1));
        row.insert(row.end(), {number(100 * fit.goodness[sample], 1), fitted.tissue});
        if (!fit.trials.empty()) row.emplace_back(std::to_string(fit.trials[sample]));
        if (has_several(fit)) row.emplace_back(std::to_string(fitted.number + 1));
        if (!fit.chi_square.empty())
            row.emplace_back(number(fit.chi_square[sample] / fit.degrees_of_freedom[sample], 2));
        const Vec3 axes = fitted.confidence.colwise().norm() / mm;
        if (fit.has_confidence()) row.emplace_back(fmt::format("{:.1f}, {:.1f}, {:.1f}", axes[0], axes[1], axes[2]));
        rows.push_back(row);
    }
    return table(headings, rows);
}

Html time_courses(const DipoleFit& fit) {
    const auto count = std::ssize(fit.times);
    const Eigen::VectorXd times = Eigen::VectorXd::Map(fit.times.data(), count) / ms;
    const auto course = [&](const Eigen::VectorXd& values, const Axis& axis, const Html& caption) {
        Chart chart{{"Time, ms", times[0], times[count - 1]}, axis, 540, 200};
        for (const Index s : shown_samples(fit)) chart.band(times[s], times[s], "chosen", time_text(fit.times[s]));
        chart.line(times, values, "course");
        return chart.figure(caption);
    };
    Html charts = course(100 * Eigen::VectorXd::Map(fit.goodness.data(), count), {"%", 0, 102}, "Goodness of fit");
    for (const FittedDipole* strongest : strongest_dipoles(fit)) {
        const Vec3 direction = strongest->dipole.moment.normalized();
        Eigen::VectorXd moments = Eigen::VectorXd::Zero(count);
        for (const FittedDipole& fitted : fit.dipoles) {
            if (fitted.number != strongest->number) continue;
            const Vec3 moment = fitted.dipole.moment / nAm;
            moments[fitted.sample] = fit.motion == Motion::fixed ? moment.dot(direction) : moment.norm();
        }
        charts += course(moments, {"nAm", 1.1 * std::min(moments.minCoeff(), 0.0), 1.1 * moments.maxCoeff()},
                         has_several(fit) ? fmt::format("Moment of dipole {}", strongest->number + 1) : "Moment");
    }
    return side_by_side(2, charts);
}

/// The best goodness of each.
Html trial_courses(const DipoleFit& fit) {
    std::map<int, double> best;
    for (std::size_t t = 0; t < fit.trials.size(); ++t)
        best[fit.trials[t]] = std::max(best[fit.trials[t]], 100 * fit.goodness[t]);
    Chart chart{{"Trial", 0.5, fit.trials.back() + 0.5}, {"%", 0, 102}, 1100, 200};
    for (const auto& [trial, goodness] : best)
        chart.box({trial - 0.4, 0}, {trial + 0.4, goodness}, "kept-trial",
                  fmt::format("Trial {}: {:.1f}%", trial, goodness));
    return side_by_side(1, chart.figure("Goodness of fit"));
}

std::vector<const FittedDipole*> shown_dipoles(const DipoleFit& fit) {
    if (fit.motion != Motion::moving) return strongest_dipoles(fit);
    const auto samples = shown_samples(fit);
    std::vector<const FittedDipole*> shown;
    for (const FittedDipole& fitted : fit.dipoles) {
        if (std::ranges::count(samples, fitted.sample) > 0) shown.push_back(&fitted);
    }
    return shown;
}

Html introduction(const DipoleFit& fit) {
    const bool moves = fit.motion == Motion::moving;
    const char* choice = moves ? " The pictures are at peaks of the goodness, and yellow dots are the other dipoles "
                                 "within 5 mm of the slice."
                               : " Each is shown when it is strongest.";
    return html("<p>{} {}. The red line points along the moment.{}{}{}</p>",
                moves ? counted(fit.dipoles.size(), "dipole")
                      : counted(strongest_dipoles(fit).size(), name_of(fit.motion) + " dipole"),
                interval_text(std::ranges::min(fit.times), std::ranges::max(fit.times)) +
                    (fit.trials.empty() ? "" : ", in single trials"),
                fit.has_confidence() ? " The green outline is the 95% confidence ellipsoid, which allows for noise but "
                                       "not for errors of the head model."
                                     : "",
                fit.uncertainty ? " The yellow one is the credible region, which allows for both, and the colours are "
                                  "the probability over the grey matter."
                                : "",
                fit.times.size() > 1 ? choice : "");
}

void add_fit(Section& section, const Scene& scene, const std::string& path, const DipoleFit& fit) {
    std::vector<FittedDipole> shown;
    Html pictures;
    for (const FittedDipole* fitted : shown_dipoles(fit)) {
        shown.push_back(*fitted);
        pictures += slices(scene, fit, *fitted);
        if (fitted->dipole.moment.norm() < 1000 * nAm) continue;
        section.findings.push_back(
            fmt::format("The dipole at {} in {} has {:.0f} nAm, which is very large for an evoked "
                        "response. Check the data's unit and baseline.",
                        sample_text(fit, fitted->sample), path, fitted->dipole.moment.norm() / nAm));
    }
    const bool several = fit.times.size() > 1;
    section.body += introduction(fit);
    if (several) section.body += fit.trials.empty() ? time_courses(fit) : trial_courses(fit);
    section.body += pictures + dipole_table(fit, shown);
    if (several) {
        section.body +=
            folded(fit.dipoles.size() > most_rows ? "The first " + grouped(most_rows) + " dipoles" : "Every dipole",
                   dipole_table(fit, fit.dipoles));
    }
    if (const double best = std::ranges::max(fit.goodness); best < 0.5) {
        section.findings.push_back(
            fmt::format("The best fit in {} explains {:.0f}% of the whitened power. The rest is noise, further "
                        "sources, or an error "
                        "of the model; the topographies help to tell which.",
                        path, 100 * best));
    }
}

}  // namespace

Section dipoles_section(const Scene& scene) {
    Section section{"dipoles", "Dipoles"};
    for (const auto& [path, fit] : scene.content.fits) {
        section.body += file_heading(path, scene.content.fits.size());
        add_fit(section, scene, path, fit);
    }
    return section;
}

}  // namespace headfield::report
