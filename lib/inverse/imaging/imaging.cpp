#include "inverse/imaging/imaging.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "inverse/imaging/parcels.hpp"
#include "inverse/overlap.hpp"

namespace headfield::inverse {
namespace {

ImagingGains imaging_gains(const forward::LeadField& lead_field, const Measurement& measurement,
                           const ImagingSettings& settings) {
    const auto& sources = lead_field.sources;
    const double across = settings.orientation == Orientation::loose ? settings.loose : 0;
    if (settings.orientation != Orientation::free) require_normals(sources);
    const auto count = std::ssize(sources.positions);
    ImagingGains gains{Eigen::MatrixXd{measurement.whitener.rows(), 3 * count}, std::vector<Mat3>(count)};
    Eigen::VectorXd strengths{count};
    parallel_chunks(count, 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        gains.whitened.middleCols(3 * begin, 3 * (end - begin)) = whitened_gains(lead_field, measurement, begin, end);
        for (auto s = begin; s < end; ++s) {
            gains.allowed[s] = Mat3::Identity();
            if (settings.orientation != Orientation::free)
                gains.allowed[s] =
                    across * Mat3::Identity() + (1 - across) * sources.normals[s] * sources.normals[s].transpose();
            strengths[s] = gains.of(s).lazyProduct(gains.allowed[s]).norm();
        }
    });
    require_not_silent(strengths);
    // Normalising would blow up the rounding in a silent source, such as a radial one in a sphere for MEG.
    const double silence = 1e-6 * gains.whitened.colwise().norm().maxCoeff();
    for (Eigen::Index s = 0; s < count; ++s) {
        if (strengths[s] < silence) gains.allowed[s].setZero();
    }
    return gains;
}

Eigen::MatrixXd filtered_samples(const Filters& filters, const Eigen::MatrixXd& whitened, const Points* normals) {
    Eigen::MatrixXd values{filters.cols() / 3, whitened.cols()};
    parallel_chunks(values.rows(), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd estimates = dense::inner(filters.middleCols(3 * begin, 3 * (end - begin)), whitened);
        for (Eigen::Index t = 0; t < values.cols(); ++t) {
            for (auto s = begin; s < end; ++s) {
                const Vec3 estimate = estimates.block<3, 1>(3 * (s - begin), t);
                values(s, t) = normals != nullptr ? (*normals)[s].dot(estimate) : estimate.norm();
            }
        }
    });
    return values;
}

/// trace(W^T C W) for each source.
Eigen::ArrayXd filtered_power(const Filters& filters, const Eigen::MatrixXd& covariance) {
    Eigen::ArrayXd power{filters.cols() / 3};
    parallel_chunks(power.size(), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const auto own = filters.middleCols(3 * begin, 3 * (end - begin));
        const Eigen::VectorXd each = dense::product(covariance, own).cwiseProduct(own).colwise().sum();
        power.segment(begin, end - begin) = each.reshaped(3, end - begin).colwise().sum();
    });
    return power;
}

void map_power(SourceMap& map, const Filters& filters, const WhitenedBand& band, bool against_baseline) {
    const Eigen::ArrayXd power = filtered_power(filters, band.active);
    map.band = {band.band.low, band.band.high};
    map.windows = Eigen::RowVector2d{band.band.from, band.band.to};
    map.values = power;
    if (!against_baseline) return;
    const Eigen::ArrayXd before = filtered_power(filters, band.baseline);
    map.unit = "dB";
    map.values = (before > 0 && power > 0).select(10 * (power / before).log10(), 0);
}

/// That of the patch which the peak is part of, or else as the map shows it.
double area_around(Eigen::Index peak, const std::vector<Patch>& patches, const SourceGraph& graph,
                   const Eigen::VectorXd& heights) {
    constexpr double edge = 0.3;  // of the peak, as in Chowdhury and others (2016)
    for (const auto& [sources, chances, area] : patches) {
        const auto place = std::ranges::find(sources, peak) - sources.begin();
        if (place < chances.size() && chances[place] > edge * chances.maxCoeff()) return area;
    }
    return patch_area(graph, heights, peak, edge * heights[peak]);
}

}  // namespace

bool maps_power(const Measurement& measurement, const ImagingSettings& settings) {
    return measurement.band && row_of(settings.method).takes_data_covariance;
}

Mat3 inverse_root(const Mat3& matrix, double least) {
    const auto [values, vectors] = symmetric_eigen3(matrix);
    Mat3 root = Mat3::Zero();
    for (int k = 0; k < 3 && values[k] > least * values[0] && values[k] > 0; ++k) {
        root += vectors.col(k) * vectors.col(k).transpose() / std::sqrt(values[k]);
    }
    return root;
}

SourceMap source_image(const forward::LeadField& lead_field, const Measurement& measurement,
                       const ImagingSettings& settings) {
    const auto& sources = lead_field.sources;
    const auto gains = imaging_gains(lead_field, measurement, settings);
    const ImagingRow& method = row_of(settings.method);
    const auto samples = std::ssize(measurement.times);

    SourceMap map{method.name,
                  method.unit,
                  sources,
                  measurement.sensors,
                  Eigen::VectorXd::Map(measurement.times.data(), samples).replicate(1, 2),
                  {}};
    map.system_id = lead_field.system_id;
    std::vector<Patch> patches;
    if (method.estimates != nullptr) {
        Estimates estimates = method.estimates(gains, lead_field, measurement, settings);
        map.values = std::move(estimates.values);
        if (!estimates.patches.empty()) patches = estimates.patches[strongest_frame(map)];
    } else if (measurement.band && maps_power(measurement, settings)) {
        map_power(map, method.filters(gains, lead_field, measurement, settings), *measurement.band,
                  settings.against_baseline);
    } else {
        map.values = filtered_samples(method.filters(gains, lead_field, measurement, settings), measurement.whitened,
                                      settings.orientation == Orientation::fixed ? &sources.normals : nullptr);
    }
    const Eigen::VectorXd heights = map.values.col(strongest_frame(map)).cwiseAbs();
    require_not_silent(heights);
    find_peaks(map, settings.peaks);
    if (method.finds_extent && !sources.normals.empty()) {
        const SourceGraph graph = source_graph(sources);
        for (const auto peak : map.peaks) map.peak_areas.push_back(area_around(peak, patches, graph, heights));
    }
    return map;
}

}  // namespace headfield::inverse
