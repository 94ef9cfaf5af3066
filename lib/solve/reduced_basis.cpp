#include "solve/reduced_basis.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/linear_algebra.hpp"
#include "core/random.hpp"

namespace headfield::solve {
namespace {

constexpr int sketch_size = 64;

using Doubles = Eigen::Array<double, lane_count, 1>;
using Columns = Eigen::Array<double, lane_count, Eigen::Dynamic>;

Doubles widened(const Lanes& lanes) {
    return Eigen::Array<float, lane_count, 1>::Map(lanes.data()).cast<double>();
}

void narrowed(const Doubles& values, Lanes& lanes) {
    Eigen::Array<float, lane_count, 1>::Map(lanes.data()) = values.cast<float>();
}

}  // namespace

SparseMatrix AffineMatrix::at(const Eigen::VectorXd& coefficients) const {
    SparseMatrix sum = *terms.front();
    for (double& value : sum.values) value *= coefficients[0];
    for (Eigen::Index t = 1; t < coefficients.size(); ++t) {
        const auto& [starts, columns, values] = *terms[t];
        for (Index row = 0; row < sum.rows(); ++row) {
            auto place = sum.starts[row];
            for (auto e = starts[row]; e < starts[row + 1]; ++e) {
                while (sum.columns[place] != columns[e]) ++place;
                sum.values[place] += coefficients[t] * values[e];
            }
        }
    }
    return sum;
}

ReducedBasis::ReducedBasis(const AffineMatrix& matrix, Load load, int lanes)
    : matrix_{&matrix}, load_{std::move(load)}, projected_(lanes, std::vector<Projected>(matrix.terms.size())) {}

Eigen::MatrixXd ReducedBasis::weights(const Eigen::VectorXd& coefficients) const {
    const auto size = std::ssize(vectors_);
    Eigen::MatrixXd all{std::ssize(projected_), size};
    Eigen::MatrixXd matrix{size, size};
    Eigen::VectorXd load{size};
    for (Eigen::Index lane = 0; lane < all.rows() && size > 0; ++lane) {
        matrix.setZero();
        load.setZero();
        for (Eigen::Index t = 0; t < coefficients.size(); ++t) {
            matrix += coefficients[t] * projected_[lane][t].matrix;
            load += coefficients[t] * projected_[lane][t].load;
        }
        // A lane that was exact before the others has vectors of zeros.
        matrix.diagonal() = matrix.diagonal().array() * (1 + 1e-13) + 1e-300;
        const Eigen::MatrixXd solution = solve_positive(matrix, load);
        if (solution.size() == 0) fail("the reduced basis has lost its rank. Narrow the conductivities' ranges.");
        all.row(lane) = solution.transpose();
    }
    return all;
}

void ReducedBasis::residual(const Eigen::VectorXd& coefficients, const SparseMatrix& matrix, Block& result) const {
    Columns combination = Columns::Zero(lane_count, std::ssize(vectors_));
    combination.topRows(std::ssize(projected_)) = weights(coefficients);
    Columns solution = Columns::Zero(lane_count, matrix.rows());
    for (Eigen::Index j = 0; j < combination.cols(); ++j) {
        for (Index row = 0; row < matrix.rows(); ++row)
            solution.col(row) += combination.col(j) * widened(vectors_[j][row]);
    }
    Columns left = Columns::Zero(lane_count, matrix.rows());
    for (Eigen::Index t = 0; t < coefficients.size(); ++t) {
        result.clear();
        load_(t, result);
        for (Index row = 0; row < matrix.rows(); ++row) left.col(row) += coefficients[t] * widened(result[row]);
    }
    for (Index row = 0; row < matrix.rows() && !vectors_.empty(); ++row) {
        Doubles sum = Doubles::Zero();
        for (auto e = matrix.starts[row]; e < matrix.starts[row + 1]; ++e)
            sum += matrix.values[e] * solution.col(matrix.columns[e]);
        left.col(row) -= sum;
    }
    // The loads' rounding leaves a net current, which is no longer small beside a small residual.
    const Doubles mean = left.rowwise().mean();
    for (Index row = 0; row < matrix.rows(); ++row) narrowed(left.col(row) - mean, result[row]);
}

double ReducedBasis::estimate_residual(const Eigen::VectorXd& coefficients) const {
    const Eigen::MatrixXd combination = weights(coefficients);
    double sum = 0;
    for (Eigen::Index lane = 0; lane < combination.rows(); ++lane) {
        Eigen::VectorXd load = Eigen::VectorXd::Zero(sketch_size);
        Eigen::VectorXd met = load;
        for (Eigen::Index t = 0; t < coefficients.size(); ++t) {
            load += coefficients[t] * projected_[lane][t].load_sketch;
            met += coefficients[t] * projected_[lane][t].matrix_sketch.lazyProduct(combination.row(lane).transpose());
        }
        sum += (load - met).squaredNorm() / (load.squaredNorm() + 1e-300);
    }
    return std::sqrt(sum);
}

void ReducedBasis::add(const Block& vector) {
    // Without a mean, a vector is blind to the net current of rounded loads, as residual() is.
    Doubles mean = Doubles::Zero();
    for (Index row = 0; row < vector.rows(); ++row) mean += widened(vector[row]);
    mean /= static_cast<double>(vector.rows());
    Block& added = vectors_.emplace_back(vector.rows());
    for (Index row = 0; row < vector.rows(); ++row) narrowed(widened(vector[row]) - mean, added[row]);
    Block loads{vector.rows()};
    for (std::size_t term = 0; term < matrix_->terms.size(); ++term) {
        loads.clear();
        load_(term, loads);
        project(term, loads);
    }
}

/// Extends the projections of one term by the newest vector.
void ReducedBasis::project(std::size_t term, const Block& loads) {
    const auto& [starts, columns, values] = *matrix_->terms[term];
    const SparseMatrix& whole = *matrix_->terms.front();
    const Block& newest = vectors_.back();
    const auto size = std::ssize(vectors_);
    Columns products = Columns::Zero(lane_count, size);
    Doubles load = Doubles::Zero();
    Columns matrix_sketch = Columns::Zero(lane_count, sketch_size);
    Columns load_sketch = matrix_sketch;
    for (Index row = 0; row < whole.rows(); ++row) {
        Doubles image = Doubles::Zero();
        for (auto e = starts[row]; e < starts[row + 1]; ++e) image += values[e] * widened(newest[columns[e]]);
        for (Eigen::Index j = 0; j < size && starts[row] < starts[row + 1]; ++j)
            products.col(j) += image * widened(vectors_[j][row]);
        load += widened(loads[row]) * widened(newest[row]);

        const auto diagonal = std::find(whole.columns.begin() + whole.starts[row], whole.columns.end(), row);
        const std::uint64_t bits = Random{static_cast<std::uint64_t>(row)}.bits();
        const double weight = (bits % 2 == 0 ? 1 : -1) / std::sqrt(whole.values[diagonal - whole.columns.begin()]);
        const auto bucket = static_cast<Eigen::Index>(bits / 2 % sketch_size);
        matrix_sketch.col(bucket) += weight * image;
        load_sketch.col(bucket) += weight * widened(loads[row]);
    }
    for (Eigen::Index lane = 0; lane < std::ssize(projected_); ++lane) {
        Projected& own = projected_[lane][term];
        own.matrix.conservativeResize(size, size);
        own.matrix.bottomRows<1>() = products.row(lane);
        own.matrix.rightCols<1>() = products.row(lane).transpose();
        own.load.conservativeResize(size);
        own.load[size - 1] = load[lane];
        own.matrix_sketch.conservativeResize(sketch_size, size);
        own.matrix_sketch.rightCols<1>() = matrix_sketch.row(lane).transpose();
        own.load_sketch = load_sketch.row(lane).transpose();
    }
}

}  // namespace headfield::solve
