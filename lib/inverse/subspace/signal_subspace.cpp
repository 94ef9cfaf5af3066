#include "inverse/subspace/signal_subspace.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "inverse/overlap.hpp"

namespace headfield::inverse {
namespace {

/// The singular value above which a component holds more signal than noise.
double noise_threshold(const Measurement& measurement, const Eigen::VectorXd& values) {
    const auto longer = static_cast<double>(std::max(measurement.whitened.rows(), measurement.whitened.cols()));
    const double aspect = static_cast<double>(values.size()) / longer;
    if (measurement.has_noise_covariance) {
        const double root = std::sqrt(aspect * aspect + 14 * aspect + 1);
        return std::sqrt((2 * (aspect + 1) + 8 * aspect / (aspect + 1 + root)) * longer);
    }
    return (((0.56 * aspect - 0.95) * aspect + 1.82) * aspect + 1.43) * quantile({values.begin(), values.end()}, 0.5);
}

void check_count(const Eigen::MatrixXd& samples, int count) {
    if (count > samples.cols()) {
        refuse(Problem::count_exceeds_samples, "the count is {}, but only {} samples are chosen.", count,
               samples.cols());
    }
    // A source's three topographies always meet a subspace that leaves fewer than three dimensions out.
    if (count + 3 > samples.rows()) {
        refuse(Problem::count_exceeds_rank, "the count is {}, but channels of rank {} allow {} at most.", count,
               samples.rows(), samples.rows() - 3);
    }
}

}  // namespace

Eigen::Index most_estimated_sources(const Measurement& measurement) {
    // In a larger share of the space, noise alone would correlate well with some source.
    return std::clamp<Eigen::Index>(measurement.whitened.rows() / 5, 1, 10);
}

Eigen::MatrixXd signal_subspace(const Measurement& measurement, std::optional<int> count) {
    if (count) check_count(measurement.whitened, *count);
    const Eigen::MatrixXd components = principal_components(measurement.whitened);
    const Eigen::VectorXd values = components.colwise().norm();
    Eigen::Index held = (values.array() > 1e-6 * values[0]).count();
    if (!count) {
        const auto above = (values.head(held).array() > noise_threshold(measurement, values)).count();
        if (above == 0 && (measurement.has_noise_covariance || values.size() > 2)) {
            warn("nothing in the chosen samples stands above the noise, so the source found may be noise too.");
        }
        held = std::clamp<Eigen::Index>(above, 1, most_estimated_sources(measurement));
    } else if (held < *count) {
        warn(Problem::count_exceeds_rank,
             "the samples span only {} of the {} dimensions in the count, so only as many are sought. Sources with one "
             "time course count as one, and MUSIC cannot separate them.",
             held, *count);
    } else {
        held = *count;
    }
    return components.leftCols(held).colwise().normalized();
}

}  // namespace headfield::inverse
