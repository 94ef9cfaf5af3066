#include "calibration/calibrate.hpp"

#include <algorithm>

#include "calibration/likelihood.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "mesh/elements/quality.hpp"

namespace headfield::calibration {
namespace {

std::vector<TissueEstimate> by_tissue(const Estimate& found, const std::vector<Parameter>& parameters,
                                      const TissueTable& tissues) {
    std::vector<TissueEstimate> estimates;
    for (Eigen::Index p = 0; p < found.best.size(); ++p) {
        const Profile& profile = found.profiles[p];
        for (const Label label : parameters[p].labels) {
            const Tissue& tissue = tissue_of(tissues, label);
            const double base = tissue.conductivity;
            estimates.push_back({tissue.name, base * found.best[p], base * profile.lower[p], base * profile.upper[p],
                                 base * profile.factors, profile.costs});
        }
    }
    return estimates;
}

/// Whether another parameter keeps step with this one across its interval, so that their ratio is what the data tell.
bool warn_of_ratio(Eigen::Index p, const Estimate& found, const std::vector<Parameter>& parameters,
                   const Eigen::VectorXd& bases) {
    const Eigen::ArrayXd spans = (found.profiles[p].upper.array() / found.profiles[p].lower.array()).log();
    for (Eigen::Index other = 0; other < spans.size() && spans[p] > std::log(1.5); ++other) {
        if (other == p || std::abs(spans[other] / spans[p] - 1) > 0.3) continue;
        warn(
            "only a ratio can be known from these data: {} to {} is {:.3g}, and the two can rise or fall together. "
            "Estimate one of them, or add MEG or injected currents.",
            parameters[other].name, parameters[p].name, bases[other] * found.best[other] / (bases[p] * found.best[p]));
        return true;
    }
    return false;
}

void judge(const Estimate& found, const std::vector<Parameter>& parameters, const TissueTable& tissues) {
    Eigen::VectorXd bases{found.best.size()};
    for (Eigen::Index p = 0; p < bases.size(); ++p)
        bases[p] = tissue_of(tissues, parameters[p].labels.front()).conductivity;
    bool is_ratio = false;
    for (Eigen::Index p = 0; p < bases.size(); ++p) {
        const auto& [name, labels, least, most] = parameters[p];
        const double lower = found.profiles[p].lower[p];
        const double upper = found.profiles[p].upper[p];
        const bool open_below = lower < least * 1.001;
        const bool open_above = upper > most / 1.001;
        is_ratio = is_ratio || warn_of_ratio(p, found, parameters, bases);
        if (upper > 2 * lower || (open_below && open_above)) {
            warn(
                "the cost curve of {} is flat: anything from {:.3g} to {:.3g} S/m explains the data. Do not rely on "
                "this value.",
                name, bases[p] * lower, bases[p] * upper);
        }
        if (found.best[p] < least * 1.01 || found.best[p] > most / 1.01) {
            warn({Problem::minimum_at_edge, name},
                 "the minimum for {} is at the edge of its range, {:.3g} S/m, so it is no estimate.", name,
                 bases[p] * found.best[p]);
        } else if (open_below || open_above) {
            warn("the interval for {} reaches the edge of its range, and may go on beyond it.", name);
        }
    }
}

}  // namespace

Calibration calibrate(std::span<const Evidence> evidence, const std::vector<Parameter>& parameters,
                      const TissueTable& tissues, int steps) {
    const Estimate found = [&] {
        const Progress progress{"estimating"};
        return estimate(evidence, parameters, steps);
    }();
    Calibration result{by_tissue(found, parameters, tissues), forward::scaled_tissues(tissues, parameters, found.best)};
    for (const Evidence& piece : evidence) {
        const Explanation explanation = piece.explain(found.best);
        result.routes.push_back(name_of(piece.route));
        result.goodness.push_back(1 - explanation.misfit);
        if (explanation.source) result.sources.push_back(*explanation.source);
    }
    const auto by = [&](Route route) { return std::ranges::count(evidence, route, &Evidence::route); };
    const double worst = std::ranges::min(result.goodness);
    note("by the route '{}', {}{:.2f}% of the power is explained", result.routes.front(),
         evidence.size() > 1 ? "at least " : "", 100 * worst);
    if (result.sources.size() == 1) note("the source is at {}", describe(result.sources.front()));
    if (by(Route::meg) + by(Route::injection) == 0)
        note("EEG alone tells only ratios, so this rests on the table's other conductivities");
    if (by(Route::unconstrained) > 0) {
        warn(
            "the answer is weak: with neither MEG nor sources that have normals, the dipole's depth can make up for "
            "almost any skull. Give a cortex to sourcespace, or add MEG.");
    }
    if (worst < 0.9) {
        warn(
            "only {:.0f}% of the power is explained, so the model or the time window does not suit the data. The "
            "estimate may be far outside its interval.",
            100 * worst);
    }
    judge(found, parameters, tissues);
    return result;
}

void warn_of_coarse_mesh(const HeadModel& head, int order) {
    if (!head.mesh) return;
    const VolumeMesh& mesh = *head.mesh;
    const auto all = mean_edge_lengths(mesh);
    std::vector<double> in_skull;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (tissue_of(head.tissues, mesh.labels[cell]).role == Role::skull) in_skull.push_back(all[cell]);
    }
    const double edge = in_skull.empty() ? 0 : quantile(in_skull, 0.5);
    if (mesh.shape == CellShape::tetrahedron && edge < 4 * units::mm * order) return;
    warn(
        "the skull's cells are {} of {:.1f} mm, which can put an estimate 10% or more off, beyond its interval. Use cg "
        "on tetrahedra of the default size.",
        mesh.shape == CellShape::tetrahedron ? "tetrahedra" : "hexahedra", edge / units::mm);
}

std::vector<std::vector<TissueEstimate>> calibrate_each(std::span<const Evidence> evidence,
                                                        const std::vector<Parameter>& parameters,
                                                        const TissueTable& tissues) {
    std::vector<std::vector<TissueEstimate>> each(evidence.size());
    Progress progress{"estimating from each", evidence.size()};
    parallel_for(std::ssize(evidence), 1, [&](std::ptrdiff_t e) {
        each[e] = by_tissue(estimate(evidence.subspan(e, 1), parameters, 9), parameters, tissues);
        progress.advance();
    });
    return each;
}

}  // namespace headfield::calibration
