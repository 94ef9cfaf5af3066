#include "inverse/dipoles/dipole_trial.hpp"

#include <utility>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "inverse/overlap.hpp"

namespace headfield::inverse {
namespace {

using Eigen::MatrixXd;

/// Dropped directions, and dipoles that coincide, make a Gram matrix singular. They get no moment.
MatrixXd solve_gram(MatrixXd gram, const MatrixXd& right) {
    const double size = gram.diagonal().maxCoeff();
    if (!(size > 0)) return MatrixXd::Zero(right.rows(), right.cols());
    gram.diagonal().array() += 1e-12 * size;
    MatrixXd solution = solve_positive(gram, right);
    return solution.size() > 0 ? solution : MatrixXd::Zero(right.rows(), right.cols());
}

MatrixXd columns_of(const Sites& sites) {
    MatrixXd columns{sites.front().basis.columns.rows(), 3 * std::ssize(sites)};
    for (Eigen::Index d = 0; d < std::ssize(sites); ++d) columns.middleCols<3>(3 * d) = sites[d].basis.columns;
    return columns;
}

/// The matrix that takes the bases' inner products with a sample to each dipole's amplitude.
MatrixXd amplitude_filter(const MatrixXd& gram, const MatrixXd& orientations) {
    return solve_gram(dense::inner(orientations, dense::product(gram, orientations)), orientations.transpose());
}

/// Alternates between the best time courses and the best orientations, from the main axes of the rotating fit.
/// `power` is the sum over the samples of the outer products of the bases' inner products with them.
MatrixXd best_orientations(const MatrixXd& gram, const MatrixXd& power, const MatrixXd& rotating) {
    const auto count = gram.rows() / 3;
    MatrixXd orientations = MatrixXd::Zero(3 * count, count);
    for (Eigen::Index d = 0; d < count; ++d) {
        const auto own = rotating.middleRows(3 * d, 3);
        orientations.block<3, 1>(3 * d, d) = symmetric_eigen3(dense::outer(own, own)).vectors.col(0);
    }
    double change = count > 1 ? 1 : 0;
    for (int iteration = 0; iteration < 200 && change > 1e-7; ++iteration) {
        const MatrixXd filter = amplitude_filter(gram, orientations);
        const MatrixXd with_courses = dense::outer(power, filter);
        const MatrixXd among_courses = dense::product(filter, with_courses);
        MatrixXd normal = gram;
        Eigen::VectorXd right{3 * count};
        for (Eigen::Index d = 0; d < count; ++d) {
            for (Eigen::Index e = 0; e < count; ++e) normal.block<3, 3>(3 * d, 3 * e) *= among_courses(d, e);
            right.segment<3>(3 * d) = with_courses.block<3, 1>(3 * d, d);
        }
        const Eigen::VectorXd next = solve_gram(normal, right);
        change = 0;
        for (Eigen::Index d = 0; d < count; ++d) {
            if (next.segment<3>(3 * d).isZero(0)) continue;
            const Vec3 direction = next.segment<3>(3 * d).normalized();
            change += (direction - orientations.block<3, 1>(3 * d, d)).norm();
            orientations.block<3, 1>(3 * d, d) = direction;
        }
    }
    return orientations;
}

/// The derivatives of the bases as fixed dipoles turn, laid out like those by position.
MatrixXd turning_slopes(const Trial& trial) {
    MatrixXd slopes{trial.residual.rows(), 9 * trial.count()};
    for (Eigen::Index k = 0; k < 3 * trial.count(); ++k) {
        const Vec3 direction = trial.orientations.block<3, 1>(k / 3 * 3, k / 3);
        slopes.middleCols<3>(3 * k) = trial.sites[k / 3].basis.columns.col(k % 3).lazyProduct(direction.transpose());
    }
    return slopes;
}

}  // namespace

Trial fit_moments(Sites sites, const Target& target) {
    const MatrixXd columns = columns_of(sites);
    const MatrixXd gram = dense::inner(columns, columns);
    const MatrixXd parts = dense::inner(columns, target.samples);
    Trial trial{std::move(sites), {}, solve_gram(gram, parts), {}, 0};
    if (target.fixed) {
        trial.orientations = best_orientations(gram, dense::outer(parts, parts), trial.coefficients);
        trial.coefficients =
            dense::product(trial.orientations, dense::product(amplitude_filter(gram, trial.orientations), parts));
    }
    trial.residual = target.samples - dense::product(columns, trial.coefficients);
    trial.misfit = trial.residual.squaredNorm() / target.samples.squaredNorm();
    return trial;
}

MatrixXd span_of(const Trial& trial, Eigen::Index left_out) {
    MatrixXd columns = columns_of(trial.sites);
    if (left_out >= 0) columns.middleCols<3>(3 * left_out).setZero();
    return orthonormal_span(trial.orientations.size() > 0 ? dense::product(columns, trial.orientations) : columns);
}

Linearisation linearise(const Trial& trial, const MatrixXd& slopes) {
    const auto coordinates = 3 * trial.count();
    const bool fixed = trial.orientations.size() > 0;
    const auto parameters = fixed ? 2 * coordinates : coordinates;
    MatrixXd all{slopes.rows(), 3 * parameters};
    all.leftCols(slopes.cols()) = slopes;
    if (fixed) all.rightCols(slopes.cols()) = turning_slopes(trial);
    // What the moments can take up tells nothing of the position.
    all = remainder_of(all, span_of(trial)).patterns;

    const MatrixXd gram = dense::inner(all, all);
    const MatrixXd among_courses = dense::outer(trial.coefficients, trial.coefficients);
    const MatrixXd with_courses = dense::outer(trial.residual, trial.coefficients);
    const auto first_row = [&](Eigen::Index parameter) { return parameter % coordinates / 3 * 3; };
    MatrixXd information{parameters, parameters};
    Eigen::VectorXd score{parameters};
    for (Eigen::Index k = 0; k < parameters; ++k) {
        for (Eigen::Index l = 0; l < parameters; ++l) {
            information(k, l) = gram.block<3, 3>(3 * k, 3 * l)
                                    .cwiseProduct(among_courses.block<3, 3>(first_row(k), first_row(l)))
                                    .sum();
        }
        score[k] = all.middleCols<3>(3 * k).cwiseProduct(with_courses.middleCols<3>(first_row(k))).sum();
    }
    if (!fixed) return {information, score};

    const MatrixXd coupling = information.bottomLeftCorner(coordinates, coordinates);
    const MatrixXd turn = solve_gram(information.bottomRightCorner(coordinates, coordinates), coupling);
    return {information.topLeftCorner(coordinates, coordinates) - dense::inner(coupling, turn),
            score.head(coordinates) - dense::inner(turn, score.tail(coordinates))};
}

}  // namespace headfield::inverse
