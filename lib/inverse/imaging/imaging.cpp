#include "inverse/imaging/imaging.hpp"

#include <cmath>
#include <cstddef>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "inverse/overlap.hpp"
#include "inverse/peaks.hpp"

namespace headfield::inverse {
namespace {

ImagingGains imaging_gains(const forward::LeadField& lead_field, const Measurement& measurement,
                           Orientation orientation) {
    const auto& sources = lead_field.sources;
    if (orientation == Orientation::fixed) require_normals(sources);
    const auto count = std::ssize(sources.positions);
    ImagingGains gains{Eigen::MatrixXd{measurement.whitener.rows(), 3 * count}, std::vector<Mat3>(count)};
    Eigen::VectorXd strengths{count};
    parallel_chunks(count, 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        gains.whitened.middleCols(3 * begin, 3 * (end - begin)) = whitened_gains(lead_field, measurement, begin, end);
        for (auto s = begin; s < end; ++s) {
            gains.allowed[s] = Mat3::Identity();
            if (orientation == Orientation::fixed)
                gains.allowed[s] = sources.normals[s] * sources.normals[s].transpose();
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

}  // namespace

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
    const auto gains = imaging_gains(lead_field, measurement, settings.orientation);
    const ImagingRow& method = row_of(settings.method);
    const Filters filters = method.filters(gains, lead_field, measurement, settings);

    const auto samples = std::ssize(measurement.times);

    SourceMap map{method.name,
                  method.unit,
                  sources,
                  measurement.sensors,
                  Eigen::VectorXd::Map(measurement.times.data(), samples).replicate(1, 2),
                  Eigen::MatrixXd{std::ssize(sources.positions), samples}};
    map.system_id = lead_field.system_id;
    parallel_chunks(map.values.rows(), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd estimates =
            dense::inner(filters.middleCols(3 * begin, 3 * (end - begin)), measurement.whitened);
        for (Eigen::Index t = 0; t < samples; ++t) {
            for (auto s = begin; s < end; ++s) {
                const Vec3 estimate = estimates.block<3, 1>(3 * (s - begin), t);
                map.values(s, t) =
                    settings.orientation == Orientation::fixed ? sources.normals[s].dot(estimate) : estimate.norm();
            }
        }
    });
    const Eigen::VectorXd heights = map.values.col(strongest_frame(map)).cwiseAbs();
    require_not_silent(heights);
    map.peaks = local_peaks(sources.positions, heights, peak_radius(sources), settings.peaks, heights.maxCoeff() / 2);
    return map;
}

}  // namespace headfield::inverse
