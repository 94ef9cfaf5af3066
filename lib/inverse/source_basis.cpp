#include "inverse/source_basis.hpp"

#include <algorithm>
#include <cmath>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"

namespace headfield::inverse {
namespace {

constexpr double rounding = 1e-6;

/// Along a normal this silent, the topography is the forward model's error.
constexpr double weakest_normal = 1e-2;

SourceBasis orthonormalised(const forward::Gain& gain, int most, double weakest_third) {
    const auto spectrum = symmetric_eigen3(gain.transpose().lazyProduct(gain));
    const Vec3 strength = spectrum.values.cwiseMax(0).cwiseSqrt();
    Mat3 to_moment = Mat3::Zero();
    int kept = 0;
    for (; kept < most && strength[kept] > (kept == 2 ? weakest_third : rounding) * strength[0]; ++kept) {
        to_moment.col(kept) = spectrum.vectors.col(kept) / strength[kept];
    }
    return {gain.lazyProduct(to_moment), to_moment, kept};
}

SourceBasis along_normal(const forward::Gain& gain, const Vec3& normal) {
    const double strength = (gain * normal).norm();
    const bool has_field = strength > weakest_normal * gain.norm();
    Mat3 to_moment = Mat3::Zero();
    if (has_field) to_moment.col(0) = normal / strength;
    return {gain.lazyProduct(to_moment), to_moment, has_field ? 1 : 0};
}

}  // namespace

double weakest_direction(const SensorSet& sensors) {
    const auto is_meg = [](const Sensor& sensor) { return sensor.channel.type == SensorType::meg; };
    return std::all_of(sensors.sensors.begin(), sensors.sensors.end(), is_meg) ? 0.2 : rounding;
}

SourceBasis source_basis(const forward::Gain& whitened, double weakest) {
    return orthonormalised(whitened, 3, weakest);
}

SourceBasis strongest_directions(const forward::Gain& whitened, int directions) {
    return orthonormalised(whitened, directions, rounding);
}

Eigen::MatrixXd whitened_gains(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::Index begin,
                               Eigen::Index end) {
    const Eigen::MatrixXd gains = lead_field.gain(measurement.gain_rows, Eigen::seq(3 * begin, 3 * end - 1));
    return dense::product(measurement.whitener, gains);
}

void require_normals(const SourceSpace& sources) {
    if (!sources.normals.empty()) return;
    refuse("its sources have no normals to fix the orientation to. Give sourcespace points with nx, ny and nz.");
}

SourceBases source_bases(const forward::LeadField& lead_field, const Measurement& measurement,
                         Orientation orientation) {
    const auto& sources = lead_field.sources;
    if (orientation == Orientation::fixed) require_normals(sources);
    const double weakest = weakest_direction(measurement.sensors);
    const auto count = std::ssize(sources.positions);
    SourceBases bases{Eigen::MatrixXd{measurement.whitener.rows(), 3 * count}, std::vector<Mat3>(count)};
    Progress progress{"whitening the gains", sources.positions.size()};
    parallel_chunks(count, 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd whitened = whitened_gains(lead_field, measurement, begin, end);
        for (auto s = begin; s < end; ++s) {
            const forward::Gain gain = whitened.middleCols<3>(3 * (s - begin));
            const auto basis =
                orientation == Orientation::free ? source_basis(gain, weakest) : along_normal(gain, sources.normals[s]);
            bases.columns.middleCols<3>(3 * s) = basis.columns;
            bases.to_moment[s] = basis.to_moment;
        }
        progress.advance(end - begin);
    });
    return bases;
}

}  // namespace headfield::inverse
