#include "signal/whitening.hpp"

#include <algorithm>
#include <cmath>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield {
namespace {

/// A pattern that the earlier ones explain to within this adds only its rounding, and is skipped.
constexpr double least_new_part = 1e-2;

void add_pattern(Eigen::MatrixXd& patterns, Eigen::VectorXd pattern) {
    pattern.normalize();
    pattern -= patterns * (patterns.transpose() * pattern);
    if (pattern.norm() < least_new_part) return;
    patterns.conservativeResize(Eigen::NoChange, patterns.cols() + 1);
    patterns.rightCols<1>() = pattern.normalized();
}

/// Factors that bring magnetometers and gradiometers to one size, so that their eigenvalues can be compared.
Eigen::VectorXd balancing_scales(const Channels& channels, const Eigen::VectorXd& variances) {
    Eigen::VectorXd scales{variances.size()};
    for (const auto& group : group_channels(channels)) {
        const double variance = variances(group.rows).mean();
        if (!(variance > 0) || variances(group.rows).minCoeff() < 0) {
            refuse(Problem::noise_not_positive, "the noise covariance gives the {} channels ({}) no positive variance.",
                   name_of(group.type), group.unit);
        }
        scales(group.rows).setConstant(1 / std::sqrt(variance));
    }
    return scales;
}

Eigen::Index choose_rank(SensorType type, const Eigen::VectorXd& values, int degrees_of_freedom, const Ranks& ranks,
                         const Ranks& ceilings) {
    if (values.minCoeff() < -1e-4 * values[0]) {
        refuse(Problem::noise_not_positive, "the noise covariance of the {} channels has negative eigenvalues.",
               name_of(type));
    }
    auto estimate = estimate_rank(values);
    if (ceilings.contains(type)) estimate = std::min<Eigen::Index>(estimate, ceilings.at(type));
    if (degrees_of_freedom > 0) {
        if (degrees_of_freedom < 2 * std::max<Eigen::Index>(estimate, 1)) {
            warn(Problem::noise_covariance_poor,
                 "the noise covariance rests on {} samples, too few for {} {} channels, so whitening amplifies noise.",
                 degrees_of_freedom, values.size(), name_of(type));
        }
        estimate = std::min<Eigen::Index>(estimate, degrees_of_freedom);
    }
    const auto chosen = ranks.find(type);
    if (chosen == ranks.end()) {
        note("{}: {} channels, rank {}", name_of(type), values.size(), estimate);
        return estimate;
    }
    const auto most = (values.array() > 1e-14 * values[0]).count();
    if (chosen->second > most) {
        refuse(Problem::rank_too_high,
               "the rank is {} for {}, but after the reference and projectors its {} channels have rank {} at most.",
               chosen->second, name_of(type), values.size(), most);
    }
    note("{}: {} channels, rank {} as given (estimated {})", name_of(type), values.size(), chosen->second, estimate);
    if (chosen->second > estimate)
        warn(Problem::rank_too_high, "the rank exceeds the estimate for {}, which amplifies noise.", name_of(type));
    return chosen->second;
}

/// The rows of each sensor type. The two types of contact share a reference, and with it their noise and their rank, so
/// they go together: under the type that has a rank, if one does.
std::map<SensorType, Rows> whitening_groups(const Channels& channels, const Ranks& ranks) {
    std::map<SensorType, Rows> types;
    for (Eigen::Index c = 0; c < std::ssize(channels); ++c) types[channels[c].type].push_back(c);
    if (!types.contains(SensorType::ecog) || !types.contains(SensorType::seeg)) return types;
    if (ranks.contains(SensorType::ecog) && ranks.contains(SensorType::seeg)) {
        refuse(Problem::rank_of_contacts_twice, "ecog and seeg are whitened together.");
    }
    const bool as_seeg = ranks.contains(SensorType::seeg);
    auto& kept = types[as_seeg ? SensorType::seeg : SensorType::ecog];
    const auto other = types.extract(as_seeg ? SensorType::ecog : SensorType::seeg);
    kept.insert(kept.end(), other.mapped().begin(), other.mapped().end());
    note("ecog and seeg share a reference, so their channels are counted together");
    return types;
}

}  // namespace

Projection make_projection(const Channels& channels, const std::vector<Projector>& projectors) {
    const auto count = std::ssize(channels);
    Projection projection{Eigen::MatrixXd{count, 0}};

    // The reference comes first, so that it is removed exactly whatever a projector resembles.
    Eigen::VectorXd pattern{count};
    for (Eigen::Index c = 0; c < count; ++c) pattern[c] = channels[c].type == SensorType::eeg ? 1 : 0;
    add_pattern(projection.patterns, pattern);
    // Whichever contact is the reference, what remains of the readings is their differences, so one pattern serves.
    for (Eigen::Index c = 0; c < count; ++c) pattern[c] = is_contact(channels[c].type) ? 1 : 0;
    add_pattern(projection.patterns, pattern);

    for (const auto& projector : projectors) {
        const auto places = match_names(names_of(channels), projector.names);
        for (Eigen::Index c = 0; c < count; ++c) pattern[c] = places[c] < 0 ? 0 : projector.pattern[places[c]];
        add_pattern(projection.patterns, pattern);
    }
    return projection;
}

Eigen::Index estimate_rank(const Eigen::VectorXd& values) {
    // A negative eigenvalue shows how large the rounding is.
    const double rounding = std::max({1e-12 * values[0], -10 * values.minCoeff(), 0.0});
    // SSS, ICA and interpolation leave a cliff in the spectrum. One among the first few values is interference.
    const auto first_cliff = std::max<Eigen::Index>(values.size() / 8, 4);
    for (Eigen::Index k = 0; k < values.size(); ++k) {
        if (values[k] <= rounding || (k >= first_cliff && values[k] < 1e-3 * values[k - 1])) return k;
    }
    return values.size();
}

Eigen::MatrixXd make_whitener(const Channels& channels, const Projection& projection, const Covariance& noise,
                              const Ranks& ranks, double regularisation, const Ranks& ceilings) {
    const auto count = std::ssize(channels);
    const Eigen::VectorXd scales = balancing_scales(channels, noise.matrix.diagonal());
    const Eigen::MatrixXd projected = projection(projection(noise.matrix).transpose());

    const auto types = whitening_groups(channels, ranks);
    Eigen::MatrixXd columns{count, 0};
    for (const auto& [type, rows] : types) {
        const Eigen::VectorXd scale = scales(rows);
        const auto spectrum = symmetric_eigen(scale.asDiagonal() * projected(rows, rows) * scale.asDiagonal());
        const auto rank = choose_rank(type, spectrum.values, noise.degrees_of_freedom, ranks, ceilings);
        columns.conservativeResizeLike(Eigen::MatrixXd::Zero(count, columns.cols() + rank));
        columns(rows, Eigen::indexing::lastN(rank)) =
            scale.asDiagonal() * spectrum.vectors.leftCols(rank) *
            spectrum.values.head(rank).cwiseSqrt().cwiseInverse().asDiagonal();
    }
    columns = projection(columns);
    if (regularisation == 0) return columns.transpose();

    // The added noise is whitened within the dimensions kept, so that it brings back none that the data lack.
    Eigen::VectorXd added{count};
    for (const auto& group : group_channels(channels)) {
        added(group.rows).setConstant(regularisation * projected.diagonal()(group.rows).mean());
    }
    const auto spectrum = symmetric_eigen(dense::inner(columns, added.asDiagonal() * columns));
    const Eigen::VectorXd shrinkage = (1 + spectrum.values.array()).rsqrt();
    return shrinkage.asDiagonal() * dense::product(columns, spectrum.vectors).transpose();
}

Ranks rank_ceilings(const Recording& recording, const Channels& channels) {
    if (!recording.meg_rank) return {};
    Channels meg = channels;
    std::erase_if(meg, [](const Channel& channel) { return channel.type != SensorType::meg; });
    const auto removed = static_cast<int>(make_projection(meg, recording.projectors).patterns.cols());
    return {{SensorType::meg, std::max(*recording.meg_rank - removed, 1)}};
}

Covariance nominal_noise(const Channels& channels) {
    Eigen::VectorXd levels{std::ssize(channels)};
    for (Eigen::Index c = 0; c < levels.size(); ++c) {
        const auto& unit = channels[c].unit;
        levels[c] = unit == "V" ? 0.2e-6 : (unit == "T" ? 20e-15 : 5e-13);
    }
    return {names_of(channels), levels.cwiseAbs2().asDiagonal()};
}

}  // namespace headfield
