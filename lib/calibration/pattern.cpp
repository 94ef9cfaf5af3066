#include "calibration/pattern.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "inverse/dipoles/gauss_newton.hpp"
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
    warn(Problem::second_pattern,
         "the samples hold a second pattern that is {:.0f}% as strong as the first, and one dipole is assumed.",
         100 * svd.values[1] / svd.values[0]);
}

Eigen::MatrixXd Pattern::whitened(const Eigen::MatrixXd& gains) const {
    const Eigen::MatrixXd used = gains(rows_, Eigen::indexing::all);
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

/// Finite-element gains jump a little from place to place, and a search that went by them would make the misfit jump
/// with the conductivities. So the last step is only predicted.
Pattern::Fit Pattern::fit(const forward::ForwardModel& model, Vec3 start) const {
    constexpr double probe = inverse::slope_probe;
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
    Eigen::MatrixX3d slopes{rank(), 3};
    Eigen::MatrixXd solution;
    std::optional<Fit> predicted;

    const auto linearise = [&]() -> std::optional<double> {
        for (int axis = 0; axis < 3; ++axis) {
            const Vec3 ahead = best.position + probe * Vec3::Unit(axis);
            const Vec3 behind = best.position - probe * Vec3::Unit(axis);
            slopes.col(axis) =
                ((inside(ahead) ? residual_at(ahead) : residual) - (inside(behind) ? residual_at(behind) : residual)) /
                (inside(ahead) && inside(behind) ? 2 * probe : probe);
        }
        solution = solve_positive(slopes.transpose() * slopes, -slopes.transpose() * residual);
        return solution.size() > 0 && solution.allFinite() ? std::optional{solution.norm()} : std::nullopt;
    };
    const auto try_step = [&](double reach) {
        using enum inverse::StepOutcome;
        const Vec3 step = solution * (reach > 0 ? reach / solution.norm() : 0);
        const Vec3 position = best.position + step;
        if (step.norm() < short_step) {
            if (inside(position)) predicted = {position, best.orientation, (residual + slopes * step).squaredNorm()};
            return finished;
        }
        if (!inside(position)) return worse;
        Vec3 orientation;
        Eigen::VectorXd next = residual_at(position, &orientation);
        if (next.squaredNorm() >= residual.squaredNorm()) return worse;
        residual = std::move(next);
        best = {position, orientation, 1};
        return better;
    };
    inverse::gauss_newton(20, longest_step, linearise, try_step);
    return predicted.value_or(Fit{best.position, best.orientation, residual.squaredNorm()});
}

}  // namespace headfield::calibration
