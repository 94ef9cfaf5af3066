#include "group/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <mutex>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"

// For n values x, t = r sqrt((n - 1) / (1 - r^2)) with r = sum(x) / sqrt(n sum(x^2)). A change of signs leaves that
// denominator alone, so the r of every choice of signs is one product of matrices, and ranks them as t does.
namespace headfield::group {
namespace {

/// Subjects x choices. The first changes nothing, and no choice changes the first subject, since -t counts as t.
Eigen::MatrixXd sign_choices(Eigen::Index subjects) {
    constexpr Eigen::Index most_bits = 12;
    Eigen::MatrixXd signs = Eigen::MatrixXd::Ones(subjects, Eigen::Index{1} << std::min(subjects - 1, most_bits));
    Random random{1};
    for (Eigen::Index choice = 1; choice < signs.cols(); ++choice) {
        for (Eigen::Index s = 1; s < subjects; ++s) {
            if (subjects - 1 <= most_bits ? (choice >> (s - 1) & 1) != 0 : random.uniform() < 0.5)
                signs(s, choice) = -1;
        }
    }
    return signs;
}

double correlation_of(const Eigen::VectorXd& a, const Eigen::VectorXd& b) {
    const Eigen::VectorXd x = a.array() - a.mean();
    const Eigen::VectorXd y = b.array() - b.mean();
    return x.stableNormalized().dot(y.stableNormalized());
}

}  // namespace

SignFlipTest sign_flip_test(const std::vector<Eigen::MatrixXf>& maps) {
    const auto n = std::ssize(maps);
    const Eigen::MatrixXd signs = sign_choices(n);
    Eigen::MatrixXd r{maps.front().rows(), maps.front().cols()};
    Eigen::VectorXd largest = Eigen::VectorXd::Zero(signs.cols());
    std::mutex mutex;
    parallel_chunks(r.size(), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        Eigen::MatrixXd x{n, end - begin};
        for (Eigen::Index s = 0; s < n; ++s)
            x.row(s) = maps[s].reshaped().segment(begin, end - begin).cast<double>().transpose() / std::sqrt(n);
        for (auto column : x.colwise()) column /= std::max(std::sqrt(n) * column.norm(), 1e-300);
        const Eigen::MatrixXd all = dense::inner(x, signs);
        r.reshaped().segment(begin, end - begin) = all.col(0);
        const Eigen::VectorXd own = all.cwiseAbs().colwise().maxCoeff();
        const std::scoped_lock lock{mutex};
        largest = largest.cwiseMax(own);
    });
    std::sort(largest.begin(), largest.end());
    const auto chance = [&](double value) {
        const auto reaching = largest.end() - std::lower_bound(largest.begin(), largest.end(), std::abs(value) - 1e-12);
        return static_cast<double>(reaching) / static_cast<double>(largest.size());
    };
    return {r.array() * (static_cast<double>(n - 1) / (1 - r.array().square()).max(1e-12)).sqrt(), r.unaryExpr(chance),
            static_cast<int>(signs.cols())};
}

std::vector<Member> compare_members(const std::vector<std::string>& names, const std::vector<Eigen::MatrixXf>& maps,
                                    const Points& nodes, Eigen::Index frame) {
    Eigen::MatrixXd shapes{std::ssize(nodes), std::ssize(maps)};
    std::vector<double> sizes;
    for (Eigen::Index s = 0; s < shapes.cols(); ++s) {
        shapes.col(s) = maps[s].col(frame).cast<double>();
        sizes.push_back(shapes.col(s).stableNorm());
        shapes.col(s).stableNormalize();
    }
    const Eigen::VectorXd sum = shapes.rowwise().sum();
    std::vector<double> correlations(maps.size());
    for (Eigen::Index s = 0; s < shapes.cols(); ++s)
        correlations[s] = correlation_of(shapes.col(s), sum - shapes.col(s));
    const double usual = quantile(correlations, 0.5);
    const double least = usual - std::max(0.4, 7 * (quantile(correlations, 0.75) - usual));
    // Maps of noise alone have no pattern for one of them to depart from.
    const bool share_a_pattern = usual > 0.5;
    std::vector<Member> members;
    for (Eigen::Index s = 0; s < shapes.cols(); ++s) {
        Eigen::Index peak = 0;
        shapes.col(s).cwiseAbs().maxCoeff(&peak);
        const double size = sizes[s] / std::max(quantile(sizes, 0.5), 1e-300);
        const bool differs = (share_a_pattern && correlations[s] < least) || size > 4 || size < 0.25;
        members.push_back({names[s], correlations[s], size, nodes[peak], differs && maps.size() > 3});
    }
    return members;
}

}  // namespace headfield::group
