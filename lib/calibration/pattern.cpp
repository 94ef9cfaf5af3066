#include "calibration/pattern.hpp"

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "inverse/source_basis.hpp"

namespace headfield::calibration {

using units::mm;

Pattern::Pattern(const inverse::Measurement& measurement)
    : whitener_{measurement.whitener},
      rows_{measurement.gain_rows},
      weakest_{inverse::weakest_direction(measurement.sensors)} {
    const Svd svd = thin_svd(measurement.whitened);
    direction_ = svd.u.col(0);
    if (svd.values.size() < 2 || svd.values[1] < svd.values[0] / 2) return;
    warn(
        "the samples hold a second pattern that is {:.0f}% as strong as the first, and one dipole is assumed. Narrow "
        "--time to one peak.",
        100 * svd.values[1] / svd.values[0]);
}

Eigen::MatrixXd Pattern::whitened(const Eigen::MatrixXd& gains) const {
    const Eigen::MatrixXd used = gains(rows_, Eigen::all);
    if (used.cols() > 3) return whitener_ * used;
    // Products with vectors beat one with so narrow a matrix, which would copy the whitener first.
    Eigen::MatrixXd result{rank(), used.cols()};
    for (Eigen::Index k = 0; k < used.cols(); ++k) result.col(k).noalias() = whitener_ * used.col(k);
    return result;
}

Eigen::VectorXd Pattern::misfits(const Eigen::MatrixXd& gains, const Points& normals) const {
    Eigen::VectorXd left{gains.cols() / 3};
    if (normals.empty()) {
        const Eigen::MatrixXd all = whitened(gains);
        for (Eigen::Index s = 0; s < left.size(); ++s) {
            const auto basis = inverse::source_basis(all.middleCols<3>(3 * s), weakest_);
            left[s] = 1 - (basis.columns.transpose() * direction_).squaredNorm();
        }
        return left;
    }
    Eigen::MatrixXd along{gains.rows(), left.size()};
    for (Eigen::Index s = 0; s < left.size(); ++s) along.col(s) = gains.middleCols<3>(3 * s) * normals[s];
    along = whitened(along);
    for (Eigen::Index s = 0; s < left.size(); ++s) left[s] = 1 - std::pow(along.col(s).normalized().dot(direction_), 2);
    return left;
}

/// Gauss-Newton, with the moment solved for at each place. Finite-element gains jump a little from place to place, and
/// a search that went by them would make the misfit jump with the conductivities. So the last step is only predicted.
Pattern::Fit Pattern::fit(const forward::ForwardModel& model, Vec3 start) const {
    constexpr double probe = 1.5 * mm;
    constexpr double short_step = 0.5 * mm;
    constexpr double longest_step = 8 * mm;
    const auto inside = [&](const Vec3& position) { return model.anatomy().inside_skull(position); };
    Fit best{std::move(start), Vec3::Zero(), 1};
    const auto residual_at = [&](const Vec3& position, Vec3* moment = nullptr) -> Eigen::VectorXd {
        const auto basis = inverse::source_basis(whitened(model.gain(position)), weakest_);
        const Vec3 parts = basis.columns.transpose() * direction_;
        if (moment != nullptr) *moment = (basis.to_moment * parts).normalized();
        return direction_ - basis.columns * parts;
    };
    Eigen::VectorXd residual = residual_at(best.position, &best.orientation);
    for (int iteration = 0; iteration < 20; ++iteration) {
        Eigen::MatrixX3d slopes{rank(), 3};
        for (int axis = 0; axis < 3; ++axis) {
            const Vec3 ahead = best.position + probe * Vec3::Unit(axis);
            const Vec3 behind = best.position - probe * Vec3::Unit(axis);
            slopes.col(axis) =
                ((inside(ahead) ? residual_at(ahead) : residual) - (inside(behind) ? residual_at(behind) : residual)) /
                (inside(ahead) && inside(behind) ? 2 * probe : probe);
        }
        const Eigen::MatrixXd solution = solve_positive(slopes.transpose() * slopes, -slopes.transpose() * residual);
        if (solution.size() == 0 || !solution.allFinite()) break;
        Vec3 step = solution * std::min(1.0, longest_step / solution.norm());
        const auto improves = [&] {
            if (!inside(best.position + step)) return false;
            Vec3 orientation;
            Eigen::VectorXd next = residual_at(best.position + step, &orientation);
            if (next.squaredNorm() >= residual.squaredNorm()) return false;
            residual = std::move(next);
            best = {best.position + step, orientation, 1};
            return true;
        };
        while (step.norm() >= short_step && !improves()) step /= 2;
        if (step.norm() >= short_step) continue;
        if (!inside(best.position + step)) break;
        return {best.position + step, best.orientation, (residual + slopes * step).squaredNorm()};
    }
    return {best.position, best.orientation, residual.squaredNorm()};
}

}  // namespace headfield::calibration
