#include <algorithm>
#include <cmath>
#include <cstddef>
#include <tuple>
#include <vector>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "inverse/imaging/imaging.hpp"

namespace headfield::inverse {
namespace {

using Eigen::MatrixXd;

/// The covariance that each source's moment is assumed to have.
using Prior = std::vector<Mat3>;

constexpr std::ptrdiff_t filters_at_once = 128;

/// Kinds of sensor differ in how they fade with depth, so one sets the weights: as in MNE, the most focal.
ChannelGroup depth_channels(const SensorSet& sensors) {
    return std::ranges::min(group_channels(channels_of(sensors)), {}, [](const ChannelGroup& group) {
        return std::tuple{group.type != SensorType::meg, group.unit != "T/m", group.type != SensorType::eeg};
    });
}

Prior depth_prior(const ImagingGains& gains, const forward::LeadField& lead_field, const Measurement& measurement,
                  double exponent) {
    // Sources with under a tenth of the largest gain get no further help, or nearly silent ones would fill the map.
    constexpr double least_power = 0.01;
    const Rows rows = picked(measurement.gain_rows, depth_channels(measurement.sensors).rows);
    Prior prior = gains.allowed;
    Eigen::VectorXd powers{std::ssize(prior)};
    parallel_for(powers.size(), filters_at_once, [&](std::ptrdiff_t s) {
        const forward::Gain gain = lead_field.gain_of(s)(rows, Eigen::indexing::all);
        powers[s] = symmetric_eigen3(gain.transpose().lazyProduct(gain)).values[0];
    });
    const double largest = powers.maxCoeff();
    for (Eigen::Index s = 0; s < powers.size() && largest > 0; ++s) {
        prior[s] *= std::pow(std::max(powers[s] / largest, least_power), -exponent);
    }
    return prior;
}

MatrixXd weighted_gains(const ImagingGains& gains, const Prior& prior, std::ptrdiff_t begin, std::ptrdiff_t end) {
    MatrixXd weighted{gains.whitened.rows(), 3 * (end - begin)};
    for (auto s = begin; s < end; ++s) {
        weighted.middleCols<3>(3 * (s - begin)) = gains.whitened.middleCols<3>(3 * s).lazyProduct(prior[s]);
    }
    return weighted;
}

/// Scales the prior so that its signal has the power of the whitened noise, and gives (G R G^T + I / snr^2)^-1.
MatrixXd scale_and_invert(const ImagingGains& gains, Prior& prior, double snr) {
    const auto rank = gains.whitened.rows();
    constexpr std::ptrdiff_t most_parts = 32;
    const auto part = std::max(std::ssize(prior) / most_parts + 1, filters_at_once);
    std::vector<MatrixXd> parts((std::ssize(prior) + part - 1) / part);
    parallel_chunks(std::ssize(prior), part, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        parts[begin / part] = dense::outer(weighted_gains(gains, prior, begin, end), gains.of(begin, end - begin));
    });
    MatrixXd covariance = MatrixXd::Zero(rank, rank);
    for (const auto& sum : parts) covariance += sum;
    if (!(covariance.trace() > 0)) refuse("every source is silent on the channels in use. Give other sources.");
    const double scale = static_cast<double>(rank) / covariance.trace();
    for (Mat3& own : prior) own *= scale;
    covariance *= scale;
    covariance.diagonal().array() += 1 / (snr * snr);
    MatrixXd inverse = solve_positive(covariance, MatrixXd::Identity(rank, rank));
    if (inverse.size() == 0)
        refuse(Problem::inverse_singular, "an SNR of {} leaves the inverse singular. Lower it.", snr);
    return inverse;
}

/// The fixed point of R = (G^T (G R G^T + I / snr^2)^-1 G)^(-1/2) at each source, which puts the peak of any one
/// source's image on that source. A loose orientation scales the gains while R is sought and R itself, as in MNE.
Prior eloreta_prior(const ImagingGains& gains, double snr) {
    constexpr int most_iterations = 100;
    const Progress progress{"weighing the sources"};
    Prior prior = gains.allowed;
    Prior previous(prior.size(), Mat3::Zero());
    const auto unscaled = [&] {
        for (std::size_t s = 0; s < prior.size(); ++s) {
            const Mat3 undo = inverse_root(gains.allowed[s], 1e-7);
            prior[s] = undo * prior[s] * undo;
        }
        return prior;
    };
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const MatrixXd inverse = scale_and_invert(gains, prior, snr);
        double change = 0;
        double size = 0;
        for (std::size_t s = 0; s < prior.size(); ++s) {
            change += (prior[s] - previous[s]).squaredNorm();
            size += prior[s].squaredNorm();
        }
        if (std::sqrt(change / size) < 1e-6) return unscaled();
        previous = prior;
        parallel_chunks(std::ssize(prior), filters_at_once, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            const MatrixXd filtered = dense::product(inverse, gains.of(begin, end - begin));
            for (auto s = begin; s < end; ++s) {
                const Mat3 response = gains.of(s).transpose().lazyProduct(filtered.middleCols<3>(3 * (s - begin)));
                const Mat3 root = gains.allowed[s] * inverse_root(gains.allowed[s], 1e-7);
                prior[s] = gains.allowed[s] * inverse_root(root * response * root, 1e-7) * gains.allowed[s];
            }
        });
    }
    warn(Problem::weights_unsettled, "eLORETA's weights have not settled in {} iterations, so peaks may be displaced.",
         most_iterations);
    return unscaled();
}

/// dSPM divides by the estimate's deviation under noise, and sLORETA under noise and the prior's sources.
enum class Normalisation { none, noise, noise_and_sources };

/// W = R G^T (G R G^T + I / snr^2)^-1, for the prior covariance R and the whitened gains G.
Filters filters_for(const ImagingGains& gains, Prior prior, double snr, Normalisation normalisation) {
    const MatrixXd inverse = scale_and_invert(gains, prior, snr);
    Filters filters{gains.whitened.rows(), gains.whitened.cols()};
    parallel_chunks(std::ssize(prior), filters_at_once, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const MatrixXd weighted = weighted_gains(gains, prior, begin, end);
        filters.middleCols(3 * begin, weighted.cols()) = dense::product(inverse, weighted);
        for (auto s = begin; s < end; ++s) {
            auto filter = filters.middleCols<3>(3 * s);
            double variance = 1;
            if (normalisation == Normalisation::noise) variance = filter.squaredNorm();
            if (normalisation == Normalisation::noise_and_sources) {
                variance = snr * snr * filter.cwiseProduct(weighted.middleCols<3>(3 * (s - begin))).sum();
            }
            if (variance > 0) filter /= std::sqrt(variance);
        }
    });
    return filters;
}

}  // namespace

Filters mne_filters(const ImagingGains& gains, const forward::LeadField& lead_field, const Measurement& measurement,
                    const ImagingSettings& settings) {
    return filters_for(gains, depth_prior(gains, lead_field, measurement, settings.depth), settings.snr,
                       Normalisation::none);
}

Filters dspm_filters(const ImagingGains& gains, const forward::LeadField& lead_field, const Measurement& measurement,
                     const ImagingSettings& settings) {
    return filters_for(gains, depth_prior(gains, lead_field, measurement, settings.depth), settings.snr,
                       Normalisation::noise);
}

Filters sloreta_filters(const ImagingGains& gains, const forward::LeadField& lead_field, const Measurement& measurement,
                        const ImagingSettings& settings) {
    return filters_for(gains, depth_prior(gains, lead_field, measurement, settings.depth), settings.snr,
                       Normalisation::noise_and_sources);
}

Filters eloreta_filters(const ImagingGains& gains, const forward::LeadField& /*lead_field*/,
                        const Measurement& /*measurement*/, const ImagingSettings& settings) {
    return filters_for(gains, eloreta_prior(gains, settings.snr), settings.snr, Normalisation::none);
}

}  // namespace headfield::inverse
