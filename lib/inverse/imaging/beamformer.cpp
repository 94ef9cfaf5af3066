#include <cstddef>
#include <string>
#include <vector>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "inverse/imaging/imaging.hpp"

namespace headfield::inverse {
namespace {

using Eigen::MatrixXd;

MatrixXd from_samples(const Measurement& measurement) {
    const auto& samples = measurement.whitened;
    note("no data covariance is stored, so the beamformer takes that of the {} chosen samples", samples.cols());
    // A filter fitted to its own samples cancels a share of the signal of about the rank over their number.
    if (samples.cols() < 5 * samples.rows()) {
        warn(Problem::data_covariance_poor,
             "a data covariance of {} samples is poor for rank {}, and the beamformer may cancel true sources.",
             samples.cols(), samples.rows());
    }
    return dense::outer(samples, samples);
}

MatrixXd from_file(const Covariance& covariance, const Measurement& measurement) {
    const auto names = names_of(channels_of(measurement.sensors));
    const auto places = match_names(names, covariance.names);
    const Rows rows(places.begin(), places.end());
    const MatrixXd matrix = covariance.matrix(rows, rows);
    return dense::outer(dense::product(measurement.whitener, matrix), measurement.whitener);
}

/// One filter serves both of two powers that are compared, or they would differ by their filters too.
MatrixXd from_band(const WhitenedBand& band, bool with_baseline) {
    return with_baseline ? MatrixXd{band.active + band.baseline} : band.active;
}

/// The filters do not depend on the covariance's scale, so single trials serve for an average.
MatrixXd loaded_inverse(const Measurement& measurement, const ImagingSettings& settings) {
    const double loading = settings.loading;
    const auto& stored = measurement.data_covariance;
    const auto& band = measurement.band;
    const MatrixXd covariance = band     ? from_band(*band, settings.against_baseline)
                                : stored ? from_file(*stored, measurement)
                                         : from_samples(measurement);
    const auto [values, vectors] = symmetric_eigen(covariance);
    if (!(values[0] > 0) || values.minCoeff() < -1e-4 * values[0]) {
        refuse(Problem::data_covariance_not_positive, "the data covariance is zero or has negative eigenvalues.");
    }
    const double mean = values.sum() / static_cast<double>(measurement.whitener.cols());
    const Eigen::VectorXd loaded = values.array().max(0) + loading * mean;
    if (loaded.minCoeff() < 1e-10 * loaded[0])
        refuse(Problem::data_covariance_singular, "the data covariance is singular.");
    return dense::outer(vectors * loaded.cwiseInverse().asDiagonal(), vectors);
}

}  // namespace

void check_data_covariance(const Measurement& measurement) {
    constexpr Eigen::Index fewest_samples = 10;
    if (measurement.band) return;
    if (!measurement.data_covariance) {
        if (measurement.whitened.cols() >= fewest_samples) return;
        refuse(Problem::data_covariance_poor, "has no data covariance, and {} samples cannot give one.",
               measurement.whitened.cols());
    }
    const auto names = names_of(channels_of(measurement.sensors));
    const auto places = match_names(names, measurement.data_covariance->names);
    std::vector<std::string> absent;
    for (std::size_t c = 0; c < names.size(); ++c) {
        if (places[c] < 0) absent.push_back(names[c]);
    }
    if (!absent.empty()) {
        refuse(Problem::data_covariance_lacks_channels, "its data covariance lacks {}.", listed(absent, 4));
    }
}

Filters lcmv_filters(const ImagingGains& gains, const forward::LeadField& /*lead_field*/,
                     const Measurement& measurement, const ImagingSettings& settings) {
    check_data_covariance(measurement);
    const MatrixXd inverse = loaded_inverse(measurement, settings);
    Filters filters{gains.whitened.rows(), gains.whitened.cols()};
    parallel_chunks(std::ssize(gains.allowed), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const MatrixXd filtered = dense::product(inverse, gains.of(begin, end - begin));
        for (auto s = begin; s < end; ++s) {
            // Output over noise is u^T G^T C^-1 G u / u^T G^T C^-2 G u, a generalised eigenproblem in the direction u.
            const forward::Gain gain = gains.whitened.middleCols<3>(3 * s).lazyProduct(gains.allowed[s]);
            const Mat3 to_unit_gain = inverse_root(gain.transpose().lazyProduct(gain), 1e-12);
            const forward::Gain basis = gain.lazyProduct(to_unit_gain);
            const forward::Gain weights = filtered.middleCols<3>(3 * (s - begin)).lazyProduct(to_unit_gain);
            const Mat3 to_unit_noise = inverse_root(weights.transpose().lazyProduct(weights), 1e-14);
            const Mat3 output = basis.transpose().lazyProduct(weights);
            const Vec3 best = to_unit_noise * symmetric_eigen3(to_unit_noise * output * to_unit_noise).vectors.col(0);
            const Eigen::VectorXd filter = weights.lazyProduct(best);
            filters.middleCols<3>(3 * s) = filter.lazyProduct((to_unit_gain * best).normalized().transpose());
        }
    });
    return filters;
}

/// W = C^-1 G (G^T C^-2 G)^(-1/2), over the square root of its directions, so that noise has a power of 1.
Filters dics_filters(const ImagingGains& gains, const forward::LeadField& /*lead_field*/,
                     const Measurement& measurement, const ImagingSettings& settings) {
    const MatrixXd inverse = loaded_inverse(measurement, settings);
    Filters filters{gains.whitened.rows(), gains.whitened.cols()};
    parallel_chunks(std::ssize(gains.allowed), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const MatrixXd filtered = dense::product(inverse, gains.of(begin, end - begin));
        for (auto s = begin; s < end; ++s) {
            const forward::Gain weights = filtered.middleCols<3>(3 * (s - begin)).lazyProduct(gains.allowed[s]);
            auto own = filters.middleCols<3>(3 * s);
            own = weights.lazyProduct(inverse_root(weights.transpose().lazyProduct(weights), 1e-12));
            if (own.norm() > 0) own /= own.norm();
        }
    });
    return filters;
}

}  // namespace headfield::inverse
