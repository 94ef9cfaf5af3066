#include "signal/channel_quality.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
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

/// A channel on the zero line of a strong source is quiet, and two on one contour are alike, but each keeps its own
/// noise. So every finding must hold both for the covariance and for what is left without its strongest components.
struct Covariances {
    Eigen::MatrixXd whole;
    Eigen::MatrixXd own;
    bool has_noise;
    bool has_background;  ///< whether that noise has many sources that channels share, as an EEG's has
};

Covariances with_own_noise(const Eigen::MatrixXd& covariance) {
    const auto [values, vectors] = symmetric_eigen(covariance);
    const auto strongest = std::min<Eigen::Index>(covariance.rows() / 4, 6);
    const auto shared = vectors.leftCols(strongest);
    const Eigen::MatrixXd own = covariance - dense::outer(shared * values.head(strongest).asDiagonal(), shared);
    return {covariance, own, median_of(own.diagonal()) > 1e-7 * median_of(covariance.diagonal()),
            values[strongest] > 4 * values[3 * values.size() / 4]};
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

/// For each channel, its greatest correlation with another: by sign, or by size.
Eigen::VectorXd best_correlations(const Eigen::MatrixXd& covariance, bool by_size) {
    const Eigen::VectorXd scales =
        covariance.diagonal().cwiseMax(std::numeric_limits<double>::min()).cwiseSqrt().cwiseInverse();
    Eigen::MatrixXd correlations = scales.asDiagonal() * covariance * scales.asDiagonal();
    correlations.diagonal().setZero();
    if (by_size) correlations = correlations.cwiseAbs();
    return correlations.rowwise().maxCoeff();
}

/// An input without an electrode has only its amplifier's noise and the mains, and so is like no other (Bigdely-Shamlo
/// et al. 2015).
Eigen::ArrayX<bool> unconnected(const Covariances& covariances) {
    const Eigen::ArrayXd best = best_correlations(covariances.whole, true);
    const bool can_tell = covariances.has_background && median_of(best) > 0.7;
    return best < (can_tell ? 0.3 : 0) && best_correlations(covariances.own, true).array() < 0.4;
}

void find_bridged(const Channels& channels, const Covariances& covariances, const Rows& live, OddChannels& odd) {
    const Eigen::VectorXd distances = nearest_distances(covariances.whole(live, live));
    const Eigen::VectorXd own_distances = nearest_distances(covariances.own(live, live));
    const double usual_distance = median_of(distances);
    const double usual_own_distance = median_of(own_distances);
    for (Eigen::Index k = 0; k < distances.size(); ++k) {
        if (distances[k] < bridged_ratio * usual_distance && own_distances[k] < 4 * bridged_ratio * usual_own_distance)
            odd.bridged.push_back(channels[live[k]].name);
    }
}

/// None of the channels is constant.
void judge_varying(const Channels& channels, const Covariances& covariances, OddChannels& odd) {
    const bool on_scalp = channels.front().type == SensorType::eeg;
    const bool inside = is_contact(channels.front().type);
    const Eigen::ArrayXd levels = covariances.whole.diagonal() / median_of(covariances.whole.diagonal());
    const Eigen::ArrayXd own_levels = covariances.own.diagonal() / median_of(covariances.own.diagonal());
    // Next to the reference, or in white matter, a contact is very quiet.
    const double ratio = inside ? dead_ratio / 25 : dead_ratio;
    const Eigen::ArrayX<bool> flat = levels < ratio && own_levels < 4 * ratio;
    const Eigen::ArrayX<bool> alone =
        unconnected(covariances) && Eigen::ArrayX<bool>::Constant(levels.size(), on_scalp);
    // One that is not also quiet gets no extra weight, and may be a sound electrode over a tense muscle.
    const Eigen::ArrayX<bool> dead = flat || (alone && levels < 0.25);
    // So many are another kind of channel, and the median is not theirs.
    if (3 * dead.count() > dead.size()) return;
    const Eigen::VectorXd shared = best_correlations(covariances.whole, false);
    Rows live;
    for (Eigen::Index c = 0; c < levels.size(); ++c) {
        if (dead[c]) (flat[c] ? odd.dead : odd.unconnected).push_back(channels[c].name);
        if (!dead[c]) live.push_back(c);
        if ((alone[c] && !dead[c]) || (!inside && levels[c] > noisy_ratio && shared[c] < 0.5))
            odd.noisy.push_back(channels[c].name);
    }
    if (on_scalp) find_bridged(channels, covariances, live, odd);
}

void judge_group(const Channels& channels, const Eigen::MatrixXd& covariance, OddChannels& odd) {
    Rows varying;
    std::vector<std::string> constant;
    for (Eigen::Index c = 0; c < covariance.rows(); ++c) {
        // A filter leaves its rounding of a constant.
        if (covariance(c, c) > 1e-20 * covariance.diagonal().maxCoeff()) {
            varying.push_back(c);
        } else {
            constant.push_back(channels[c].name);
        }
    }
    if (!covariance.allFinite() || std::ssize(varying) + 1 < fewest_judged) return;
    odd.dead.insert(odd.dead.end(), constant.begin(), constant.end());
    if (const auto covariances = with_own_noise(covariance(varying, varying)); covariances.has_noise)
        judge_varying(picked(channels, varying), covariances, odd);
}

/// Most formats call every input in volts EEG. Their names tell a cap from the spare inputs beside it, and from shafts.
std::vector<ChannelGroup> kinds_by_name(const Channels& channels, const ChannelGroup& group) {
    if (group.type != SensorType::eeg) return {group};
    ChannelGroup cap{group.type, group.unit, {}};
    ChannelGroup others = cap;
    bool has_midline = false;
    for (const auto c : group.rows) {
        const auto key = electrode_key(lead_named(channels[c]).electrode);
        (is_standard_site(key) ? cap : others).rows.push_back(c);
        has_midline = has_midline || (is_standard_site(key) && key.ends_with('z'));
    }
    if (!has_midline || std::ssize(cap.rows) < fewest_judged) others.rows = group.rows;
    std::map<std::string, int> shafts;
    for (const auto c : others.rows) {
        const auto key = electrode_key(channels[c].name);
        ++shafts[key.substr(0, key.find_first_of("0123456789"))];
    }
    const auto is_shaft = [](const auto& entry) { return entry.second >= 4 && entry.second <= 20; };
    if (shafts.size() >= 2 && 4 * std::ranges::count_if(shafts, is_shaft) >= 3 * std::ssize(shafts))
        others.type = SensorType::seeg;
    // A few more electrodes are more of the cap.
    if (std::ssize(others.rows) < fewest_judged) return {group};
    return others.rows.size() == group.rows.size() ? std::vector{others} : std::vector{cap, others};
}

/// `covariance_of` gives that of some of the `known` rows.
template <class CovarianceOf>
OddChannels judge_groups(const Recording& recording, const Rows& known, const CovarianceOf& covariance_of) {
    const auto bad = match_names(names_of(recording.channels), recording.bad);
    OddChannels odd;
    for (auto group : group_channels(recording.channels)) {
        std::erase_if(group.rows, [&](Eigen::Index c) { return bad[c] >= 0 || known[c] < 0; });
        for (const auto& kind : kinds_by_name(recording.channels, group)) {
            // A table without units may hold magnetometers and gradiometers.
            if (std::ssize(kind.rows) < fewest_judged || (kind.type == SensorType::meg && kind.unit.empty())) continue;
            auto channels = picked(recording.channels, kind.rows);
            for (auto& channel : channels) channel.type = kind.type;
            judge_group(channels, covariance_of(picked(known, kind.rows)), odd);
        }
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

void set_aside(Recording& recording, OddChannels odd, const std::vector<std::string>& references) {
    const auto is_reference = [&](const std::string& name) {
        const auto& channel = *std::ranges::find(recording.channels, name, &Channel::name);
        const auto key = electrode_key(name);
        return std::ranges::count(references, key, electrode_key) > 0 || key == electrode_key(channel.reference) ||
               key == "ref" || key == "vref" || key == "vertexreference";
    };
    odd.dead.insert(odd.dead.end(), odd.unconnected.begin(), odd.unconnected.end());
    std::erase_if(odd.dead, is_reference);
    if (!odd.dead.empty())
        warn(Problem::dead_channels, "marked as bad, because they are flat or have no signal, at least in part: {}.",
             listed(odd.dead, 20));
    if (!odd.bridged.empty()) {
        warn("marked as bad, because they all but equal another channel, as when gel bridges two electrodes: {}.",
             listed(odd.bridged, 20));
    }
    if (!odd.noisy.empty())
        warn(Problem::noisy_channels, "far noisier than most channels, or unlike them all: {}.", listed(odd.noisy, 20));
    for (const auto& names : {odd.dead, odd.bridged})
        recording.bad.insert(recording.bad.end(), names.begin(), names.end());
}

}  // namespace headfield
