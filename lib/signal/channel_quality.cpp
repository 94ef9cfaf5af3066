#include "signal/channel_quality.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/channel_names.hpp"

namespace headfield {
namespace {

// Ratios of variances to the median one.
constexpr double dead_ratio = 1.0 / 400;
constexpr double noisy_ratio = 36;
constexpr double bridged_ratio = 1.0 / 400;
constexpr Eigen::Index fewest_judged = 8;

double median_of(const Eigen::VectorXd& values) {
    return quantile({values.begin(), values.end()}, 0.5);
}

/// The covariance without its strongest components. A channel on the zero line of a strong source is quiet, and two on
/// one contour are alike, but each keeps its own noise.
Eigen::MatrixXd own_noise(const Eigen::MatrixXd& covariance) {
    const auto [values, vectors] = symmetric_eigen(covariance);
    const auto strongest = std::min<Eigen::Index>(covariance.rows() / 4, 6);
    const auto shared = vectors.leftCols(strongest);
    return covariance - dense::outer(shared * values.head(strongest).asDiagonal(), shared);
}

/// For each channel, the least variance of its difference from another: the electrical distance of Tenke and Kayser
/// (2001).
Eigen::VectorXd nearest_distances(const Eigen::MatrixXd& covariance) {
    const auto count = covariance.rows();
    Eigen::MatrixXd distances = covariance.diagonal().replicate(1, count) +
                                covariance.diagonal().transpose().replicate(count, 1) - 2 * covariance;
    distances.diagonal().setConstant(std::numeric_limits<double>::infinity());
    return distances.rowwise().minCoeff();
}

bool is_shared(const Eigen::MatrixXd& covariance, Eigen::Index c) {
    constexpr double least_correlation = 0.5;
    for (Eigen::Index other = 0; other < covariance.rows(); ++other) {
        if (other != c &&
            covariance(c, other) > least_correlation * std::sqrt(covariance(c, c) * covariance(other, other)))
            return true;
    }
    return false;
}

void judge_group(const Channels& channels, const Eigen::MatrixXd& covariance, OddChannels& odd) {
    const Eigen::VectorXd variances = covariance.diagonal();
    const double usual = median_of(variances);
    if (!covariance.allFinite() || !(usual > 0)) return;
    const Eigen::MatrixXd own = own_noise(covariance);
    const double usual_own = median_of(own.diagonal());
    const bool has_noise = usual_own > 1e-7 * usual;
    Rows live;
    for (Eigen::Index c = 0; c < variances.size(); ++c) {
        // Next to the reference, or in white matter, a contact is very quiet.
        const double ratio = is_contact(channels[c].type) ? dead_ratio / 25 : dead_ratio;
        const bool is_quiet = variances[c] < ratio * usual && own(c, c) < 4 * ratio * usual_own;
        if (has_noise ? is_quiet : variances[c] == 0) {
            odd.dead.push_back(channels[c].name);
            continue;
        }
        live.push_back(c);
        if (has_noise && !is_contact(channels[c].type) && variances[c] > noisy_ratio * usual &&
            !is_shared(covariance, c))
            odd.noisy.push_back(channels[c].name);
    }
    if (!has_noise || channels.front().type != SensorType::eeg) return;
    const Eigen::VectorXd distances = nearest_distances(covariance(live, live));
    const Eigen::VectorXd own_distances = nearest_distances(own(live, live));
    const double usual_distance = median_of(distances);
    const double usual_own_distance = median_of(own_distances);
    for (Eigen::Index k = 0; k < distances.size(); ++k) {
        if (distances[k] < bridged_ratio * usual_distance && own_distances[k] < 4 * bridged_ratio * usual_own_distance)
            odd.bridged.push_back(channels[live[k]].name);
    }
}

/// `covariance_of` gives that of some of the `known` rows.
template <class CovarianceOf>
OddChannels judge_groups(const Recording& recording, const Rows& known, const CovarianceOf& covariance_of) {
    const auto bad = match_names(names_of(recording.channels), recording.bad);
    OddChannels odd;
    for (auto group : group_channels(recording.channels)) {
        std::erase_if(group.rows, [&](Eigen::Index c) { return bad[c] >= 0 || known[c] < 0; });
        // A table without units may hold magnetometers and gradiometers.
        if (std::ssize(group.rows) < fewest_judged || (group.type == SensorType::meg && group.unit.empty())) continue;
        judge_group(picked(recording.channels, group.rows), covariance_of(picked(known, group.rows)), odd);
    }
    return odd;
}

}  // namespace

OddChannels find_odd_channels(const Recording& recording, const Eigen::MatrixXd& samples) {
    constexpr Eigen::Index most_samples = 20000;
    if (samples.cols() < 16) return {};
    Rows all(recording.channels.size());
    std::iota(all.begin(), all.end(), 0);
    return judge_groups(recording, all, [&](const Rows& rows) {
        Eigen::MatrixXd own = samples(rows, Eigen::seq(0, samples.cols() - 1, samples.cols() / most_samples + 1));
        // Taking the first sample off before the mean makes a constant channel exactly zero.
        own.colwise() -= Eigen::VectorXd{own.col(0)};
        own.colwise() -= Eigen::VectorXd{own.rowwise().mean()};
        return dense::outer(own, own);
    });
}

OddChannels find_odd_channels(const Recording& recording, const Covariance& covariance) {
    const auto places = match_names(names_of(recording.channels), covariance.names);
    auto odd = judge_groups(recording, {places.begin(), places.end()},
                            [&](const Rows& rows) { return Eigen::MatrixXd{covariance.matrix(rows, rows)}; });
    // Whitening gives those their due weight, and a diagonal covariance cannot show what they share.
    odd.noisy.clear();
    return odd;
}

void set_aside(Recording& recording, OddChannels odd, const std::string& reference) {
    const auto is_reference = [&](const std::string& name) {
        const auto& channel = *std::ranges::find(recording.channels, name, &Channel::name);
        const auto key = electrode_key(name);
        return key == electrode_key(reference) || key == electrode_key(channel.reference) || key == "ref" ||
               key == "vref" || key == "vertexreference";
    };
    std::erase_if(odd.dead, is_reference);
    if (!odd.dead.empty())
        warn(Problem::dead_channels, "marked as bad, because they are flat or nearly so: {}.", listed(odd.dead, 20));
    if (!odd.bridged.empty()) {
        warn("marked as bad, because they all but equal another channel, as when gel bridges two electrodes: {}.",
             listed(odd.bridged, 20));
    }
    if (!odd.noisy.empty())
        warn(Problem::noisy_channels, "over six times as noisy as most channels: {}.", listed(odd.noisy, 20));
    for (const auto& names : {odd.dead, odd.bridged})
        recording.bad.insert(recording.bad.end(), names.begin(), names.end());
}

}  // namespace headfield
