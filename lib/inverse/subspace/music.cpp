#include "inverse/subspace/music.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "inverse/dipoles/scan.hpp"
#include "inverse/overlap.hpp"
#include "inverse/peaks.hpp"
#include "inverse/subspace/signal_subspace.hpp"

namespace headfield::inverse {
namespace {

/// A dimension that no source matches this well is noise, or activity that is no dipole.
constexpr double least_correlation = 0.8;

struct Pick {
    Eigen::Index source;
    Vec3 direction;  ///< as coefficients of its basis
    double correlation;
};
using Picks = std::vector<Pick>;

Pick pick_of(const Overlaps& overlaps, Eigen::Index source) {
    return {source, overlaps.best[source], std::sqrt(std::clamp(overlaps.largest[source], 0.0, 1.0))};
}

Eigen::MatrixXd topographies_of(const Picks& picks, const SourceBases& bases) {
    Eigen::MatrixXd topographies{bases.columns.rows(), std::ssize(picks)};
    for (Eigen::Index p = 0; p < std::ssize(picks); ++p) {
        topographies.col(p) = bases.of(picks[p].source).lazyProduct(picks[p].direction);
    }
    return topographies;
}

/// A strong source casts lesser peaks around it, which can top a weaker source. So a peak goes first only if what it
/// adds to the subspace that the higher ones explain exceeds its misfit; the others fill the places that are left.
Picks distinct_peaks(const SourceSpace& sources, const SourceBases& bases, const Overlaps& overlaps,
                     const Eigen::MatrixXd& signal) {
    Eigen::MatrixXd unexplained = signal;
    Picks peaks;
    Picks shadows;
    for (const auto source :
         local_peaks(sources.positions, overlaps.largest, peak_radius(sources), 20 * signal.cols())) {
        const Eigen::VectorXd added = dense::inner(unexplained, bases.of(source).lazyProduct(overlaps.best[source]));
        const bool is_new = peaks.empty() || added.squaredNorm() > std::max(1 - overlaps.largest[source], 1e-9);
        (is_new ? peaks : shadows).push_back(pick_of(overlaps, source));
        if (is_new) unexplained -= dense::outer(dense::product(unexplained, added.normalized()), added.normalized());
    }
    peaks.insert(peaks.end(), shadows.begin(), shadows.end());
    peaks.resize(std::min(std::ssize(peaks), signal.cols()));
    std::ranges::stable_sort(peaks, [](const Pick& a, const Pick& b) { return a.correlation > b.correlation; });
    return peaks;
}

/// What the projection leaves of the dimensions already explained is error. RAP keeps it at its small length, as MNE
/// does, since normalising it would make false sources; TRAP cuts it off.
Picks recursive_picks(const SourceBases& bases, const Eigen::MatrixXd& signal, bool truncate) {
    Picks picks;
    while (std::ssize(picks) < signal.cols()) {
        auto remainder = remainder_of(signal, orthonormal_span(topographies_of(picks, bases)));
        if (truncate) {
            const Eigen::MatrixXd components = principal_components(remainder.patterns);
            remainder.patterns = components.leftCols(signal.cols() - std::ssize(picks)).colwise().normalized();
        }
        const auto overlaps = overlaps_with(bases, remainder);
        Eigen::Index source = 0;
        if (!(overlaps.largest.maxCoeff(&source) > 1e-6)) break;
        picks.push_back(pick_of(overlaps, source));
    }
    return picks;
}

/// Gives back the directions that were dropped as weak. A recursion needs them, or what it fails to project out of one
/// source passes for the next.
void restore_weak_directions(SourceBases& bases, const forward::LeadField& lead_field, const Measurement& measurement) {
    parallel_chunks(std::ssize(bases.to_moment), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd gains = whitened_gains(lead_field, measurement, begin, end);
        for (auto s = begin; s < end; ++s) {
            const auto basis = strongest_directions(gains.middleCols<3>(3 * (s - begin)), 3);
            bases.columns.middleCols<3>(3 * s) = basis.columns;
            bases.to_moment[s] = basis.to_moment;
        }
    });
}

/// A little noise along a weak direction would make a large moment, so it stays only where it shapes the topography.
void drop_idle_directions(Picks& picks, const SourceBases& bases, double weakest) {
    constexpr double least_part = 0.3;
    for (Pick& pick : picks) {
        const Mat3& to_moment = bases.to_moment[pick.source];
        const bool is_weak = to_moment.col(0).norm() < weakest * to_moment.col(2).norm();
        if (!is_weak || std::abs(pick.direction[2]) >= least_part) continue;
        pick.direction[2] = 0;
        pick.direction.normalize();
    }
}

/// Filtered noise has fewer independent samples than it seems to, and passes for signal by size. It resembles no
/// source, though, so the count ends where the correlation drops.
Eigen::Index count_sources(const SourceBases& bases, const Eigen::MatrixXd& signal, const Measurement& measurement) {
    const Picks picks = recursive_picks(bases, signal, true);
    const auto weak =
        std::ranges::find_if(picks, [](const Pick& pick) { return pick.correlation < least_correlation; });
    const Eigen::Index matched = weak - picks.begin();
    note(Problem::count_estimated, "components taken as signal: {}; of those, matched by a source: {}", signal.cols(),
         matched);
    if (matched == 0) {
        warn(Problem::no_source_correlates, "no source has a correlation of {} with the signal.", least_correlation);
    } else if (matched == most_estimated_sources(measurement)) {
        warn(Problem::count_at_limit, "the estimate stops at {} sources, and there may be more.", matched);
    }
    return std::max<Eigen::Index>(matched, 1);
}

/// Fits the picks to the samples together, each along its one direction.
void add_peaks(SourceMap& map, const Picks& picks, const SourceBases& bases, const Measurement& measurement) {
    const Eigen::MatrixXd topographies = topographies_of(picks, bases);
    Eigen::MatrixXd gram = dense::inner(topographies, topographies);
    gram.diagonal().array() += 1e-12;
    map.times = measurement.times;
    map.courses = solve_positive(gram, dense::inner(topographies, measurement.whitened));
    if (map.courses.size() == 0) fail("the topographies of the sources found are not independent.");
    for (Eigen::Index p = 0; p < std::ssize(picks); ++p) {
        const Vec3 moment = bases.to_moment[picks[p].source] * picks[p].direction;
        const double sign = sign_at_peak(map.courses.row(p).transpose());
        map.courses.row(p) *= sign * moment.norm();
        map.peaks.push_back(picks[p].source);
        map.peak_orientations.emplace_back(sign * moment.normalized());
    }
    // A rotating source is picked twice, and the map keeps its first direction.
    for (auto p = picks.size(); p-- > 0;) map.orientations[picks[p].source] = map.peak_orientations[p];
}

}  // namespace

Music music_scan(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::MatrixXd signal,
                 const MusicSettings& settings) {
    auto bases = source_bases(lead_field, measurement, settings.orientation);
    if (settings.estimate_count) signal = signal.leftCols(count_sources(bases, signal, measurement)).eval();
    note("from {:.6g} to {:.6g} ms, a subspace of dimension {} holds {:.1f}% of the whitened power",
         measurement.times.front() / units::ms, measurement.times.back() / units::ms, signal.cols(),
         100 * dense::inner(signal, measurement.whitened).squaredNorm() / measurement.whitened.squaredNorm());

    const auto overlaps = overlaps_with(bases, whole(signal));
    const Eigen::VectorXd correlations = overlaps.largest.cwiseMax(0).cwiseMin(1).cwiseSqrt();
    Music music{scan_map("music", lead_field, measurement, bases, correlations, overlaps.best), {}};
    music.map.variant = name_of(settings.method);

    Picks picks;
    if (settings.method == MusicMethod::classic) {
        picks = distinct_peaks(lead_field.sources, bases, overlaps, signal);
    } else {
        const auto lacks_one = [](const Mat3& to_moment) { return to_moment.col(2).isZero(0); };
        if (settings.orientation == Orientation::free && std::ranges::any_of(bases.to_moment, lacks_one)) {
            restore_weak_directions(bases, lead_field, measurement);
        }
        picks = recursive_picks(bases, signal, settings.method == MusicMethod::trap);
        drop_idle_directions(picks, bases, weakest_direction(measurement.sensors));
    }
    if (picks.empty()) refuse("every source is silent on the channels in use. Give other sources.");
    if (std::ssize(picks) < signal.cols()) {
        warn("the map has only {} of the {} peaks sought.", picks.size(), signal.cols());
    }
    add_peaks(music.map, picks, bases, measurement);
    for (const Pick& pick : picks) music.step_correlations.push_back(pick.correlation);
    return music;
}

}  // namespace headfield::inverse
