#include "inverse/uncertainty/nuisances.hpp"

#include <cmath>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "inverse/overlap.hpp"
#include "sensors/reference.hpp"

namespace headfield::inverse {

std::vector<Cause> nuisance_causes(Eigen::Index channels) {
    std::vector<Cause> causes(3, Cause::conductivity);
    causes.insert(causes.end(), 6, Cause::registration);
    causes.insert(causes.end(), 3 * channels, Cause::electrodes);
    causes.insert(causes.end(), channels, Cause::anatomy);
    return causes;
}

DipoleSlopes slopes_along(const forward::Slopes& slopes, const Channels& channels, Eigen::Index dipole,
                          const Dipole& source) {
    const auto along = [&](const Eigen::MatrixXd& all) -> Eigen::VectorXd {
        return all.middleCols<3>(3 * dipole).lazyProduct(source.moment);
    };
    const auto count = std::ssize(channels);
    DipoleSlopes own{source.position, along(slopes.readings), {count, std::ssize(slopes.by_parameter)}, {count, 3}};
    for (Eigen::Index p = 0; p < own.by_parameter.cols(); ++p) own.by_parameter.col(p) = along(slopes.by_parameter[p]);
    for (int axis = 0; axis < 3; ++axis) own.by_place.col(axis) = along(slopes.by_place.at(axis));
    apply_reference(channels, own.readings);
    apply_reference(channels, own.by_parameter);
    return own;
}

Eigen::Matrix<double, 3, 6> registration_moves(const Vec3& point, const Vec3& centre, const Priors& priors) {
    Eigen::Matrix<double, 3, 6> moves;
    moves.leftCols<3>() = priors.shift * Mat3::Identity();
    for (int axis = 0; axis < 3; ++axis) moves.col(3 + axis) = priors.turn * Vec3::Unit(axis).cross(point - centre);
    return moves;
}

Eigen::MatrixXd nuisance_patterns(const DipoleSlopes& slopes, const SensorSet& sensors, const Vec3& centre,
                                  const Priors& priors) {
    const auto count = std::ssize(sensors.sensors);
    Eigen::MatrixXd patterns = Eigen::MatrixXd::Zero(count, 9 + 4 * count);
    patterns.leftCols<3>() = slopes.by_parameter.leftCols<3>().lazyProduct(priors.conductivity_root());
    const Eigen::MatrixXd coils = forward::coil_slopes(sensors, centre, slopes.position, slopes.readings);
    patterns.middleCols<3>(3) = priors.shift * coils.leftCols<3>();
    patterns.middleCols<3>(6) = priors.turn * coils.rightCols<3>();
    for (Eigen::Index c = 0; c < count; ++c) {
        patterns.row(c).segment<6>(3) +=
            slopes.by_place.row(c) * registration_moves(sensors.sensors[c].position, centre, priors);
        patterns.row(c).segment<3>(9 + 3 * c) = priors.electrode * slopes.by_place.row(c);
    }
    for (const ChannelGroup& group : group_channels(channels_of(sensors))) {
        const double rms = slopes.readings(group.rows).norm() / std::sqrt(group.rows.size());
        for (const auto c : group.rows) patterns(c, 9 + 3 * count + c) = priors.roughness() * rms;
    }
    return patterns;
}

Shares variances_by_cause(const Eigen::MatrixXd& effects, const std::vector<Cause>& causes) {
    Shares variances = Shares::Zero();
    for (Eigen::Index k = 0; k < effects.cols(); ++k)
        variances[static_cast<int>(causes[k])] += effects.col(k).squaredNorm();
    return variances;
}

Eigen::MatrixXd left_by(const Eigen::MatrixXd& free, const Eigen::MatrixXd& patterns) {
    Eigen::MatrixXd units = free;
    for (Eigen::Index k = 0; k < units.cols(); ++k) units.col(k).stableNormalize();
    return units.isZero(0) ? patterns : remainder_of(patterns, orthonormal_span(units)).patterns;
}

Eigen::MatrixXd inverse_information(const Eigen::MatrixXd& information) {
    const Eigen::VectorXd scales = information.diagonal().cwiseMax(1e-100).cwiseSqrt().cwiseInverse();
    const auto [values, vectors] = symmetric_eigen(scales.asDiagonal() * information * scales.asDiagonal());
    const Eigen::MatrixXd root =
        scales.asDiagonal() * vectors * values.cwiseMax(1e-12).cwiseSqrt().cwiseInverse().asDiagonal();
    return dense::outer(root, root);
}

}  // namespace headfield::inverse
