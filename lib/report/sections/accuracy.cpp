#include <algorithm>

#include "report/chart.hpp"
#include "report/section.hpp"

namespace headfield::report {
namespace {

/// About twice what default tetrahedra give in a real cortex.
constexpr double doubtful_median = 0.05;

Html chart_of(const forward::ErrorEstimate& check, const forward::ErrorSummary& summary) {
    std::vector<double> errors;
    for (const auto& sample : check.samples) {
        if (sample.group == summary.group) errors.push_back(sample.rdm);
    }
    const Axis axis{"RDM", 0, std::max(1.05 * std::ranges::max(errors), 1e-4)};
    return histogram(errors, axis, 36, html("Sources by their error, {}", summary.group));
}

}  // namespace

Section accuracy_section(const Scene& scene) {
    Section section{"accuracy", "Discretisation error"};
    for (const auto& [path, field] : scene.content.lead_fields) {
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
            file_heading(path, scene.content.lead_fields.size()) +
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
