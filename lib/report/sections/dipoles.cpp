#include <algorithm>

#include "report/chart.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

using inverse::DipoleFit;
using inverse::FittedDipole;
using units::mm;
using units::ms;
using units::nAm;

constexpr std::size_t most_rows = 2000;

Html slices(const Scene& scene, const DipoleFit& fit, const FittedDipole& shown) {
    const auto& [position, moment] = shown.dipole;
    Html figures;
    for (const View& view : brain_slices(scene, position)) {
        Html marks = crosshair(view, position);
        for (const FittedDipole& other : fit.dipoles) {
            if (&other == &shown || std::abs(view.depth(other.dipole.position)) > 5 * mm) continue;
            marks += dot(view, other.dipole.position, 2, {255, 197, 61}, time_text(fit.times[other.sample]));
        }
        marks += stroke(view, position, position + 18 * mm * moment.normalized(), "moment") +
                 dot(view, position, 4.5, {255, 84, 64}, describe(position));
        figures += view_figure(view, anatomy_slice(scene, view), marks, slice_caption(view));
    }
    return html("<h3>At {}: {} nAm in {}, goodness {}%</h3>{}", time_text(fit.times[shown.sample]),
                number(moment.norm() / nAm, 1), shown.tissue, number(100 * fit.goodness[shown.sample], 1),
                side_by_side(3, figures));
}

Html dipole_table(const DipoleFit& fit, const std::vector<FittedDipole>& dipoles) {
    std::vector<Row> rows;
    for (const auto& [sample, dipole, tissue] : std::span{dipoles}.first(std::min(dipoles.size(), most_rows))) {
        Row row{number(fit.times[sample] / ms, 2)};
        add_position(row, dipole.position);
        for (const double q : dipole.moment) row.emplace_back(number(q / nAm, 1));
        row.insert(row.end(), {number(100 * fit.goodness[sample], 1), tissue});
        rows.push_back(row);
    }
    return table(
        {"#Time, ms", "#x, mm", "#y, mm", "#z, mm", "#qx, nAm", "#qy, nAm", "#qz, nAm", "#Goodness, %", "Tissue"},
        rows);
}

Html time_courses(const DipoleFit& fit) {
    const auto count = std::ssize(fit.times);
    const Eigen::VectorXd times = Eigen::VectorXd::Map(fit.times.data(), count) / ms;
    Eigen::VectorXd moments = Eigen::VectorXd::Zero(count);
    for (const FittedDipole& fitted : fit.dipoles) moments[fitted.sample] += fitted.dipole.moment.norm() / nAm;
    const auto course = [&](const Eigen::VectorXd& values, const Axis& axis, const Html& caption) {
        Chart chart{{"Time, ms", times[0], times[count - 1]}, axis, 540, 200};
        for (const Index s : shown_samples(fit)) chart.band(times[s], times[s], "chosen", time_text(fit.times[s]));
        chart.line(times, values, "course");
        return chart.figure(caption);
    };
    return side_by_side(
        2, course(100 * Eigen::VectorXd::Map(fit.goodness.data(), count), {"%", 0, 102}, "Goodness of fit") +
               course(moments, {"nAm", 0, 1.1 * moments.maxCoeff()}, "Moment"));
}

void add_fit(Section& section, const Scene& scene, const std::string& path, const DipoleFit& fit) {
    const auto samples = shown_samples(fit);
    std::vector<FittedDipole> shown;
    Html pictures;
    for (const FittedDipole& fitted : fit.dipoles) {
        if (std::ranges::count(samples, fitted.sample) == 0) continue;
        shown.push_back(fitted);
        pictures += slices(scene, fit, fitted);
        if (fitted.dipole.moment.norm() < 1000 * nAm) continue;
        section.findings.push_back(
            fmt::format("The dipole at {} in {} has {:.0f} nAm, which is very large for an evoked "
                        "response. Check the data's unit and baseline.",
                        time_text(fit.times[fitted.sample]), path, fitted.dipole.moment.norm() / nAm));
    }
    const bool several = fit.times.size() > 1;
    section.body += html("<p>{} {}. The red line points along the moment.{}</p>", counted(fit.dipoles.size(), "dipole"),
                         interval_text(fit.times.front(), fit.times.back()),
                         several ? " The pictures are at peaks of the goodness, and yellow dots are the dipoles of "
                                   "other samples within 5 mm of the slice."
                                 : "");
    if (several) section.body += time_courses(fit);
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
