#include "inverse/scan.hpp"

#include <algorithm>
#include <cmath>

#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/run_record.hpp"
#include "inverse/peaks.hpp"

namespace headfield::inverse {
namespace {

/// Orthogonal columns of falling length, with the same X X^T as `samples`, and no more of them than it has rows.
Eigen::MatrixXd principal_components(const Eigen::MatrixXd& samples) {
    if (samples.cols() <= samples.rows()) return samples * symmetric_eigen(samples.transpose() * samples).vectors;
    const auto spectrum = symmetric_eigen(samples * samples.transpose());
    return spectrum.vectors * spectrum.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

/// How much of some patterns each source's basis holds.
struct Overlaps {
    Eigen::VectorXd total;    ///< the sum of squares in all its directions
    Eigen::VectorXd largest;  ///< and in the best one
    Points best;              ///< that direction, as coefficients of the basis
};

Overlaps overlaps_with(const SourceBases& bases, const Eigen::MatrixXd& patterns) {
    const auto count = std::ssize(bases.to_moment);
    Overlaps overlaps{Eigen::VectorXd{count}, Eigen::VectorXd{count}, Points(count)};
    parallel_chunks(count, 256, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd parts = patterns.transpose() * bases.columns.middleCols(3 * begin, 3 * (end - begin));
        for (auto s = begin; s < end; ++s) {
            const auto part = parts.middleCols<3>(3 * (s - begin));
            const auto spectrum = symmetric_eigen3(part.transpose().lazyProduct(part));
            overlaps.total[s] = part.squaredNorm();
            overlaps.largest[s] = spectrum.values[0];
            overlaps.best[s] = spectrum.vectors.col(0);
        }
    });
    if (!(overlaps.total.maxCoeff() > 0)) refuse("every source is silent on the channels in use. Give other sources.");
    return overlaps;
}

/// An eigenvector's sign is arbitrary. Each orientation gets the sign that it has when its source is strongest.
Points orientations_of(const SourceBases& bases, const Points& best, const Measurement& measurement) {
    const auto count = std::ssize(best);
    Points orientations(count);
    parallel_chunks(count, 256, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        Eigen::MatrixXd topographies{bases.columns.rows(), end - begin};
        for (auto s = begin; s < end; ++s) topographies.col(s - begin) = bases.of(s) * best[s];
        const Eigen::MatrixXd courses = measurement.whitened.transpose() * topographies;
        for (auto s = begin; s < end; ++s) {
            const double sign = courses.col(s - begin).maxCoeff() >= -courses.col(s - begin).minCoeff() ? 1 : -1;
            orientations[s] = sign * (bases.to_moment[s] * best[s]).normalized();
        }
    });
    return orientations;
}

SourceMap map_of(const std::string& method, const forward::LeadField& lead_field, const Measurement& measurement,
                 const Eigen::VectorXd& values, Points orientations, Rows peaks) {
    const Eigen::RowVector2d window{measurement.times.front(), measurement.times.back()};
    return {method,
            "1",
            lead_field.sources,
            measurement.sensors,
            window,
            values,
            std::move(orientations),
            std::move(peaks),
            lead_field.system_id};
}

/// A strong source casts lesser peaks around it, which can top a weaker source. So a peak goes first only if what it
/// adds to the subspace that the higher ones explain exceeds its misfit; the others fill the places that are left.
Rows distinct_peaks(const Rows& candidates, const SourceBases& bases, const Overlaps& overlaps,
                    const Eigen::MatrixXd& signal) {
    Eigen::MatrixXd unexplained = signal;
    Rows peaks;
    Rows shadows;
    for (const auto source : candidates) {
        const Eigen::VectorXd added = unexplained.transpose() * (bases.of(source) * overlaps.best[source]);
        if (peaks.empty() || added.squaredNorm() > std::max(1 - overlaps.largest[source], 1e-9)) {
            unexplained -= (unexplained * added.normalized()).eval() * added.normalized().transpose();
            peaks.push_back(source);
        } else {
            shadows.push_back(source);
        }
    }
    peaks.insert(peaks.end(), shadows.begin(), shadows.end());
    peaks.resize(std::min(std::ssize(peaks), signal.cols()));
    std::stable_sort(peaks.begin(), peaks.end(),
                     [&](auto a, auto b) { return overlaps.largest[a] > overlaps.largest[b]; });
    return peaks;
}

}  // namespace

SourceMap goal_function_scan(const forward::LeadField& lead_field, const Measurement& measurement) {
    const auto bases = source_bases(lead_field, measurement, Orientation::free);
    const auto overlaps = overlaps_with(bases, principal_components(measurement.whitened.normalized()));
    Eigen::Index best = 0;
    overlaps.total.maxCoeff(&best);
    return map_of("goal-function", lead_field, measurement, overlaps.total.cwiseMin(1),
                  orientations_of(bases, overlaps.best, measurement), {best});
}

Dipole dipole_at(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::Index source,
                 Eigen::Index sample) {
    const forward::Gain gain = lead_field.gain_of(source)(measurement.gain_rows, Eigen::all);
    const auto basis = source_basis(measurement.whitener * gain, weakest_direction(measurement.sensors));
    const Vec3 coefficients = basis.columns.transpose() * measurement.whitened.col(sample);
    return {lead_field.sources.positions[source], basis.to_moment * coefficients};
}

Eigen::MatrixXd signal_subspace(const Measurement& measurement, int count) {
    const auto& samples = measurement.whitened;
    if (count > samples.cols()) {
        refuse("--count is {}, but only {} samples are chosen. Widen --time, or lower --count.", count, samples.cols());
    }
    // A source's three topographies always meet a subspace that leaves fewer than three dimensions out.
    if (count + 3 > samples.rows()) {
        refuse("--count is {}, but channels of rank {} allow {} at most.", count, samples.rows(), samples.rows() - 3);
    }
    const Eigen::MatrixXd components = principal_components(samples).leftCols(count);
    const auto held = (components.colwise().norm().array() > 1e-6 * components.col(0).norm()).count();
    if (held < count) {
        warn(
            "the samples span only {} of the {} dimensions in --count, so only as many are sought. Sources with one "
            "time course count as one, and MUSIC cannot separate them.",
            held, count);
    }
    return components.leftCols(held).colwise().normalized();
}

SourceMap music_scan(const forward::LeadField& lead_field, const Measurement& measurement,
                     const Eigen::MatrixXd& signal, Orientation orientation) {
    const auto bases = source_bases(lead_field, measurement, orientation);
    const auto overlaps = overlaps_with(bases, signal);
    const Eigen::VectorXd correlations = overlaps.largest.cwiseMax(0).cwiseMin(1).cwiseSqrt();
    const auto& sources = lead_field.sources;
    const auto candidates = local_peaks(sources.positions, correlations, peak_radius(sources), 20 * signal.cols());
    auto peaks = distinct_peaks(candidates, bases, overlaps, signal);
    if (std::ssize(peaks) < signal.cols())
        warn("the map has only {} of the {} peaks sought.", peaks.size(), signal.cols());
    return map_of("music", lead_field, measurement, correlations, orientations_of(bases, overlaps.best, measurement),
                  std::move(peaks));
}

}  // namespace headfield::inverse
