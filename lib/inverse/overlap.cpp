#include "inverse/overlap.hpp"

#include <cmath>
#include <cstddef>
#include <utility>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"

namespace headfield::inverse {
namespace {

constexpr std::ptrdiff_t sources_at_once = 256;

/// Keeps a direction that the found sources already hold from being 0 / 0.
constexpr double ridge = 1e-9;

/// One source's inner products with the found columns and with the patterns; a column for each of its directions.
using Parts = Eigen::Ref<const Eigen::MatrixX3d>;

/// Coefficients that make a source's basis orthonormal again, once the found columns are projected out of it.
Mat3 renormalisation(const Parts& with_found) {
    if (with_found.rows() == 0) return Mat3::Identity();
    Mat3 gram = (1 + ridge) * Mat3::Identity();
    for (Eigen::Index k = 0; k < with_found.rows(); ++k) {
        const Vec3 row = with_found.row(k);
        gram -= row * row.transpose();
    }
    // Gram-Schmidt, written out: it runs for every source and sample, and Eigen's Cholesky is slow at this size.
    const double first = gram(0, 0);
    const Vec3 b{-gram(0, 1) / first, 1, 0};
    const double second = b.dot(gram.col(1));
    const Vec3 c = Vec3{-gram(0, 2) / first, 0, 1} - b.dot(gram.col(2)) / second * b;
    const double third = c.dot(gram.col(2));
    if (!(first > 0 && second > 0 && third > 0)) return Mat3::Zero();
    Mat3 coefficients;
    coefficients << Vec3::UnitX() / std::sqrt(first), b / std::sqrt(second), c / std::sqrt(third);
    return coefficients;
}

Eigen::MatrixXd side_by_side(const std::vector<Remainder>& remainders) {
    Eigen::Index width = 0;
    for (const auto& [found, patterns] : remainders) width += found.cols() + patterns.cols();
    Eigen::MatrixXd all{remainders.front().patterns.rows(), width};
    width = 0;
    for (const auto& [found, patterns] : remainders) {
        for (const auto* part : {&found, &patterns}) {
            all.middleCols(width, part->cols()) = *part;
            width += part->cols();
        }
    }
    return all;
}

/// Calls use(source, remainder, overlap, to_basis), where a unit vector u explains u^T overlap u and stands for the
/// coefficients to_basis u.
template <class Use>
void for_each_overlap(const SourceBases& bases, const std::vector<Remainder>& remainders, const Use& use) {
    const Eigen::MatrixXd all = side_by_side(remainders);
    parallel_chunks(std::ssize(bases.to_moment), sources_at_once, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const Eigen::MatrixXd parts = dense::inner(all, bases.columns.middleCols(3 * begin, 3 * (end - begin)));
        for (auto s = begin; s < end; ++s) {
            const auto own = parts.middleCols<3>(3 * (s - begin));
            Eigen::Index row = 0;
            for (Eigen::Index r = 0; r < std::ssize(remainders); ++r) {
                const auto found = remainders[r].found.cols();
                const Mat3 to_basis = renormalisation(own.middleRows(row, found));
                const Parts part = own.middleRows(row + found, remainders[r].patterns.cols());
                Mat3 overlap = Mat3::Zero();
                for (Eigen::Index k = 0; k < part.rows(); ++k) {
                    const Vec3 along = to_basis.transpose() * Vec3{part.row(k)};
                    overlap += along * along.transpose();
                }
                use(s, r, overlap, to_basis);
                row += found + part.rows();
            }
        }
    });
}

}  // namespace

Eigen::MatrixXd principal_components(const Eigen::MatrixXd& samples) {
    if (samples.cols() == 1) return samples;
    if (samples.cols() <= samples.rows()) {
        return dense::product(samples, symmetric_eigen(dense::inner(samples, samples)).vectors);
    }
    const auto spectrum = symmetric_eigen(dense::outer(samples, samples));
    return spectrum.vectors * spectrum.values.cwiseMax(0).cwiseSqrt().asDiagonal();
}

Eigen::MatrixXd orthonormal_span(const Eigen::MatrixXd& columns) {
    Eigen::MatrixXd span{columns.rows(), columns.cols()};
    Eigen::Index count = 0;
    for (Eigen::Index c = 0; c < columns.cols(); ++c) {
        Eigen::VectorXd column = columns.col(c);
        // A second pass removes what rounding left of the first.
        for (int pass = 0; pass < 2; ++pass) {
            for (Eigen::Index k = 0; k < count; ++k) column -= span.col(k).dot(column) * span.col(k);
        }
        if (column.norm() > 1e-7) span.col(count++) = column.normalized();
    }
    return span.leftCols(count);
}

Remainder remainder_of(const Eigen::MatrixXd& patterns, Eigen::MatrixXd found) {
    Eigen::MatrixXd rest = patterns - dense::product(found, dense::inner(found, patterns));
    return {std::move(found), std::move(rest)};
}

Remainder whole(const Eigen::MatrixXd& patterns) {
    return {Eigen::MatrixXd{patterns.rows(), 0}, patterns};
}

Overlaps overlaps_with(const SourceBases& bases, const Remainder& remainder) {
    const auto count = std::ssize(bases.to_moment);
    Overlaps overlaps{Eigen::VectorXd{count}, Eigen::VectorXd{count}, Points(count)};
    for_each_overlap(bases, {remainder}, [&](auto s, auto /*r*/, const Mat3& overlap, const Mat3& to_basis) {
        const auto spectrum = symmetric_eigen3(overlap);
        overlaps.total[s] = overlap.trace();
        overlaps.largest[s] = spectrum.values[0];
        overlaps.best[s] = (to_basis * spectrum.vectors.col(0)).normalized();
    });
    return overlaps;
}

Eigen::MatrixXd total_overlaps(const SourceBases& bases, const std::vector<Remainder>& remainders) {
    Eigen::MatrixXd totals{std::ssize(bases.to_moment), std::ssize(remainders)};
    for_each_overlap(bases, remainders, [&](auto s, auto r, const Mat3& overlap, const Mat3& /*to_basis*/) {
        totals(s, r) = overlap.trace();
    });
    return totals;
}

void require_not_silent(const Eigen::VectorXd& overlaps) {
    if (!(overlaps.maxCoeff() > 0)) refuse("every source is silent on the channels in use. Give other sources.");
}

}  // namespace headfield::inverse
