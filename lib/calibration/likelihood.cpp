#include "calibration/likelihood.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "inverse/local_search.hpp"

// The search runs in the logarithms of the factors.
namespace headfield::calibration {
namespace {

struct Point {
    Eigen::VectorXd at;
    double misfit = 0;
};

class Likelihood {
public:
    Likelihood(std::span<const Evidence> evidence, const std::vector<Parameter>& parameters)
        : evidence_{evidence}, low_{std::ssize(parameters)}, high_{std::ssize(parameters)} {
        for (Eigen::Index p = 0; p < low_.size(); ++p) {
            low_[p] = std::log(parameters[p].least);
            high_[p] = std::log(parameters[p].most);
        }
        for (const Evidence& piece : evidence) freedom_ += piece.freedom;
        if (freedom_ < static_cast<double>(low_.size()) + 3) {
            refuse("the data have too few independent values for {} conductivities. Add channels.", low_.size());
        }
    }

    Eigen::VectorXd middle() const { return (low_ + high_) / 2; }

    /// The pieces' geometric mean, which unlike its logarithm is smooth where a fit is exact.
    double misfit(const Eigen::VectorXd& at) const {
        Eigen::VectorXd logs{std::ssize(evidence_)};
        parallel_for(logs.size(), 1, [&](std::ptrdiff_t e) {
            logs[e] = evidence_[e].freedom * std::log(std::max(evidence_[e].explain(at.array().exp()).misfit, 1e-14));
        });
        return std::exp(logs.sum() / freedom_);
    }

    double cost(double misfit, double least) const {
        return (freedom_ - static_cast<double>(low_.size())) * std::log(std::max(misfit / least, 1.0));
    }

    /// The nearest minimum. The parameter `held` stays as it is.
    Point minimise(const Eigen::VectorXd& start, Eigen::Index held = -1, double step = 0.2) const {
        Point best{start, misfit(start)};
        if (held >= 0 && start.size() == 1) return best;
        inverse::LocalSearch search{.rule = inverse::LocalSearch::Rule::quadratic,
                                    .first_step = std::min(step, (high_ - low_).minCoeff() / 4),
                                    .last_step = 5e-4,
                                    .most_calls = 60 * static_cast<int>(start.size()),
                                    .low = low_,
                                    .high = high_};
        if (held >= 0) search.low[held] = search.high[held] = start[held];
        inverse::search_from(start, search, [&](const Eigen::VectorXd& at) {
            const Point point{at, misfit(at)};
            if (point.misfit < best.misfit) best = point;
            return point.misfit;
        });
        return best;
    }

    /// The best points at `steps` even values of one parameter.
    std::vector<Point> curve(Eigen::Index p, int steps, const Eigen::VectorXd& start) const {
        const Eigen::VectorXd values = Eigen::VectorXd::LinSpaced(steps, low_[p], high_[p]);
        std::vector<Point> points(steps, {start});
        parallel_for(steps, 1, [&](std::ptrdiff_t k) {
            points[k].at[p] = values[k];
            points[k] = minimise(points[k].at, p);
        });
        return points;
    }

    /// Each source on a cortex has a narrow valley of its own, which a coarse curve steps over. This gives a fine
    /// curve, and the floors of its deepest valleys.
    std::vector<Point> valleys(Eigen::Index p, const Eigen::VectorXd& start) const {
        constexpr double step = 0.02;
        constexpr std::size_t most_floors = 8;
        if (std::ranges::count(evidence_, Route::cortex, &Evidence::route) == 0) return {};
        auto points = curve(p, 2 + static_cast<int>((high_[p] - low_[p]) / step), start);
        std::vector<Point> floors;
        for (std::size_t k = 1; k + 1 < points.size(); ++k) {
            if (points[k].misfit < std::min(points[k - 1].misfit, points[k + 1].misfit)) floors.push_back(points[k]);
        }
        std::ranges::stable_sort(floors, {}, &Point::misfit);
        floors.resize(std::min(floors.size(), most_floors));
        for (const Point& floor : floors) points.push_back(minimise(floor.at, -1, step / 2));
        return points;
    }

    /// Where the cost reaches the interval's, between a point below that and one above. The root of the excess misfit
    /// is nearly straight, so regula falsi is quick.
    Eigen::VectorXd crossing(Eigen::Index p, Point in, Point out, double least) const {
        const double wanted = std::sqrt(std::expm1(interval_cost / (freedom_ - static_cast<double>(low_.size()))));
        const auto height = [&](const Point& point) {
            return std::sqrt(std::max(point.misfit / least - 1, 0.0)) - wanted;
        };
        const auto between = [&]() -> Eigen::VectorXd {
            return in.at + (out.at - in.at) * height(in) / (height(in) - height(out));
        };
        for (int step = 0; step < 6; ++step) {
            const Point next = minimise(between(), p);
            (height(next) < 0 ? in : out) = next;
            if (std::abs(height(next)) < 0.02 * wanted) break;
        }
        return between();
    }

private:
    std::span<const Evidence> evidence_;
    Eigen::VectorXd low_;
    Eigen::VectorXd high_;
    double freedom_ = 0;
};

/// The interval ends beyond the outermost points that are good enough, so it holds a second minimum too.
Profile profile_of(const Likelihood& likelihood, Eigen::Index p, std::vector<Point> curve,
                   const std::vector<Point>& valleys, const Point& best) {
    Profile profile{Eigen::VectorXd{std::ssize(curve)}, Eigen::VectorXd{std::ssize(curve)}, {}, {}};
    for (Eigen::Index k = 0; k < std::ssize(curve); ++k) {
        profile.factors[k] = std::exp(curve[k].at[p]);
        profile.costs[k] = likelihood.cost(curve[k].misfit, best.misfit);
    }
    curve.insert(curve.end(), valleys.begin(), valleys.end());
    curve.push_back(best);
    std::ranges::stable_sort(curve, {}, [p](const Point& point) { return point.at[p]; });
    for (Factors* end : {&profile.lower, &profile.upper}) {
        const auto in = std::ranges::find_if(
            curve, [&](const Point& point) { return likelihood.cost(point.misfit, best.misfit) < interval_cost; });
        *end = (in == curve.begin() ? in->at : likelihood.crossing(p, *in, *(in - 1), best.misfit)).array().exp();
        std::ranges::reverse(curve);
    }
    return profile;
}

}  // namespace

Estimate estimate(std::span<const Evidence> evidence, const std::vector<Parameter>& parameters, int steps) {
    const Likelihood likelihood{evidence, parameters};
    Point best = likelihood.minimise(likelihood.middle());
    std::vector<std::vector<Point>> curves(parameters.size());
    std::vector<std::vector<Point>> valleys(parameters.size());
    for (Eigen::Index p = 0; p < std::ssize(curves); ++p) {
        curves[p] = likelihood.curve(p, steps, best.at);
        const Point& lowest = *std::ranges::min_element(curves[p], {}, &Point::misfit);
        if (lowest.misfit < best.misfit) best = likelihood.minimise(lowest.at);
        valleys[p] = likelihood.valleys(p, best.at);
        for (const Point& point : valleys[p]) {
            if (point.misfit < best.misfit) best = point;
        }
    }
    Estimate result{best.at.array().exp(), {}};
    for (Eigen::Index p = 0; p < std::ssize(curves); ++p) {
        result.profiles.push_back(profile_of(likelihood, p, std::move(curves[p]), valleys[p], best));
    }
    return result;
}

}  // namespace headfield::calibration
