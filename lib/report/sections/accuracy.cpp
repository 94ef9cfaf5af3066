#include <algorithm>

#include "core/linear_algebra.hpp"
#include "report/channel_units.hpp"
#include "report/chart.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

/// About twice what uncorrected tetrahedra give in a real cortex.
constexpr double doubtful_median = 0.05;

Html chart_of(const forward::ErrorEstimate& check, const forward::ErrorSummary& summary) {
    std::vector<double> errors;
    for (const auto& sample : check.samples) {
        if (sample.group == summary.group) errors.push_back(sample.rdm);
    }
    const Axis axis{"RDM", 0, std::max(1.05 * std::ranges::max(errors), 1e-4)};
    return histogram(errors, axis, 36, html("Sources by their error, {}", summary.group));
}

Html expected_errors(const Scene& scene, const forward::LeadField& field) {
    if (field.expected_errors.isZero(0)) return {};
    const auto groups = group_channels(channels_of(field.sensors));
    const ColourScale scale{Ramp::cool, 0, 0.1};
    const View view = brain_slices(scene, central_source(scene, field.sources))[1];
    std::vector<Row> rows;
    Html figures;
    for (Eigen::Index g = 0; g < std::ssize(groups); ++g) {
        const Eigen::VectorXd errors = field.expected_errors.row(g);
        const std::vector<double> all{errors.begin(), errors.end()};
        const std::string name = shown_unit(groups[g]).group;
        rows.push_back({name, number(quantile(all, 0.5), 3), number(quantile(all, 0.95), 3)});
        Image image = anatomy_slice(scene, view);
        paint_sources(image, view, field.sources, errors, scale);
        figures += view_figure(view, image, {}, name + ". " + slice_caption(view));
    }
    return html(
               "<p>How far each source's topography is expected to be off because of the mesh, as an RDM: 0 is exact, "
               "and from 0.1 a dipole's strength is doubtful. It is judged from the cells and the folds around the "
               "source, and is right to a factor of two or three.</p>") +
           table({"Channels", "#Median", "#95th percentile"}, rows) + side_by_side(3, figures) +
           colour_bar(scale, "Expected RDM");
}

}  // namespace

Section accuracy_section(const Scene& scene) {
    Section section{"accuracy", "Discretisation error"};
    for (const auto& [path, field] : scene.content.lead_fields) {
        if (!field.check && field.expected_errors.isZero(0)) continue;
        section.body += file_heading(path, scene.content.lead_fields.size()) + expected_errors(scene, field);
        if (!field.check) continue;
        std::vector<Row> rows;
        Html charts;
        for (const auto& summary : forward::summarise(*field.check)) {
            rows.push_back({summary.group, std::to_string(summary.sources), number(summary.median_rdm, 4),
                            number(summary.high_rdm, 4), number(summary.high_ln_mag, 4)});
            charts += chart_of(*field.check, summary);
            if (summary.median_rdm <= doubtful_median) continue;
            section.findings.push_back(fmt::format(
                "In {}, the elements cause a median RDM of {:.2f} for {}. Use a finer mesh or a higher QUALITY.", path,
                summary.median_rdm, summary.group));
        }
        section.body +=
            html(
                "<p>A sample of sources and channels, against the same head with {}. RDM is the error in a "
                "topography's shape, from 0 to 2, and lnMAG that in its size. Errors in the tissues' shapes and "
                "conductivities come on top.</p>",
                field.check->reference) +
            table({"Channels", "#Sources", "#Median RDM", "#95th percentile", "#95th percentile of |lnMAG|"}, rows) +
            side_by_side(2, charts);
    }
    return section;
}

}  // namespace headfield::report
