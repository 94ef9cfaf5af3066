#include "inverse/dipoles/scan.hpp"

#include <cstddef>
#include <utility>

#include "core/dense.hpp"
#include "core/parallel.hpp"
#include "inverse/overlap.hpp"

namespace headfield::inverse {

SourceMap scan_map(const std::string& method, const forward::LeadField& lead_field, const Measurement& measurement,
                   const SourceBases& bases, const Eigen::VectorXd& values, const Points& best) {
    Points orientations(best.size());
    parallel_chunks(std::ssize(best), 256, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        Eigen::MatrixXd topographies{bases.columns.rows(), end - begin};
        for (auto s = begin; s < end; ++s) topographies.col(s - begin) = bases.of(s).lazyProduct(best[s]);
        const Eigen::MatrixXd courses = dense::inner(measurement.whitened, topographies);
        for (auto s = begin; s < end; ++s) {
            orientations[s] = sign_at_peak(courses.col(s - begin)) * (bases.to_moment[s] * best[s]).normalized();
        }
    });
    const Eigen::RowVector2d window{measurement.times.front(), measurement.times.back()};
    return {method,
            "1",
            lead_field.sources,
            measurement.sensors,
            window,
            values,
            std::move(orientations),
            {},
            lead_field.system_id};
}

SourceMap goal_function_scan(const forward::LeadField& lead_field, const Measurement& measurement) {
    const auto bases = source_bases(lead_field, measurement, Orientation::free);
    const auto overlaps = overlaps_with(bases, whole(principal_components(measurement.whitened.normalized())));
    require_not_silent(overlaps.total);
    auto map = scan_map("goal-function", lead_field, measurement, bases, overlaps.total.cwiseMin(1), overlaps.best);
    overlaps.total.maxCoeff(&map.peaks.emplace_back());
    return map;
}

Dipole dipole_at(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::Index source,
                 Eigen::Index sample) {
    const auto basis = source_basis(whitened_gains(lead_field, measurement, source, source + 1),
                                    weakest_direction(measurement.sensors));
    const Vec3 coefficients = basis.columns.transpose() * measurement.whitened.col(sample);
    return {lead_field.sources.positions[source], basis.to_moment * coefficients};
}

}  // namespace headfield::inverse
