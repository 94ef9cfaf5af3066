#include "report/chart.hpp"

#include <algorithm>
#include <cmath>

namespace headfield::report {
namespace {

constexpr double left_margin = 62;
constexpr double top_margin = 8;
constexpr double right_margin = 16;
constexpr double bottom_margin = 40;

/// Paths are written in whole fractions of a unit, which is shorter than decimals.
constexpr double path_steps = 4;

Axis with_extent(Axis axis) {
    const double least = 1e-9 * std::max(std::abs(axis.low), std::abs(axis.high));
    if (!(axis.high - axis.low > least)) {
        const double half = least > 0 ? 0.1 * std::abs(axis.low) : 1;
        axis.low -= half;
        axis.high += half;
    }
    return axis;
}

std::vector<std::pair<double, std::string>> ticks_of(const Axis& axis, int most) {
    if (!axis.ticks.empty()) return axis.ticks;
    const double step = std::max(round_step((axis.high - axis.low) / most), axis.powers_of_ten ? 1.0 : 0.0);
    std::vector<std::pair<double, std::string>> ticks;
    for (int k = 0; k <= most; ++k) {
        const double value = (std::ceil(axis.low / step - 1e-9) + k) * step;
        if (!(value <= axis.high + 1e-9 * step)) break;
        ticks.emplace_back(
            value, axis.powers_of_ten ? grouped(std::llround(std::pow(10, value))) : fmt::format("{:.7g}", value));
    }
    return ticks;
}

Html titled(const std::string& title) {
    return title.empty() ? Html{} : html("<title>{}</title>", title);
}

std::vector<Eigen::Index> extremes_of_runs(const Eigen::VectorXd& y, Eigen::Index most_runs) {
    const Eigen::Index length = (y.size() + most_runs - 1) / most_runs;
    std::vector<Eigen::Index> kept;
    for (Eigen::Index first = 0; first < y.size(); first += length) {
        const auto run = y.segment(first, std::min(length, y.size() - first));
        Eigen::Index least = 0;
        Eigen::Index greatest = 0;
        run.minCoeff(&least);
        run.maxCoeff(&greatest);
        kept.push_back(first + std::min(least, greatest));
        if (least != greatest) kept.push_back(first + std::max(least, greatest));
    }
    return kept;
}

}  // namespace

double round_step(double least) {
    const double power = std::pow(10, std::floor(std::log10(least)));
    for (const double factor : {1, 2, 5}) {
        if (factor * power >= least) return factor * power;
    }
    return 10 * power;
}

Chart::Chart(Axis x, Axis y, double width, double height)
    : x_{with_extent(std::move(x))},
      y_{with_extent(std::move(y))},
      size_{width, height},
      frame_{width - left_margin - right_margin, height - top_margin - bottom_margin} {}

Vec2 Chart::place(double x, double y) const {
    const Vec2 share{(x - x_.low) / (x_.high - x_.low), (y_.high - y) / (y_.high - y_.low)};
    return share.cwiseMax(-100).cwiseMin(100).cwiseProduct(frame_);
}

void Chart::line(const Eigen::VectorXd& x, const Eigen::VectorXd& y, const std::string& style, const std::string& title,
                 Eigen::Index most_runs) {
    std::string path = "m";
    Vec2 pen = Vec2::Zero();
    for (const auto k : extremes_of_runs(y, most_runs)) {
        const Vec2 next = (path_steps * place(x[k], y[k])).array().round();
        path += fmt::format("{:+}{:+}", std::lround(next.x() - pen.x()), std::lround(next.y() - pen.y()));
        pen = next;
    }
    if (y.size() == 1) path += "m-20 0h40";
    marks_ += html("<path class=\"line {}\" transform=\"scale({})\" d=\"{}\">{}</path>\n", style, 1 / path_steps,
                   Html::trusted(path), titled(title));
}

void Chart::box(const Vec2& corner, const Vec2& opposite, const std::string& style, const std::string& title) {
    const Vec2 a = place(corner.x(), corner.y());
    const Vec2 b = place(opposite.x(), opposite.y());
    const Vec2 size = (a - b).cwiseAbs().cwiseMax(1.5);
    const Vec2 start = (a + b - size) / 2;
    marks_ += html(R"(<rect class="{}" x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}">{}</rect>)", style,
                   start.x(), start.y(), size.x(), size.y(), titled(title));
}

void Chart::band(double from, double to, const std::string& style, const std::string& title) {
    box({from, y_.low}, {to, y_.high}, style, title);
}

Html Chart::figure(const Html& caption) const {
    Html axes;
    for (const auto& [value, text] : ticks_of(x_, static_cast<int>(frame_.x() / 48))) {
        axes += html(R"(<path class="grid" d="M{0:.1f} 0V{1}"/><text x="{0:.1f}" y="{2}">{3}</text>)",
                     place(value, y_.low).x(), frame_.y(), frame_.y() + 16, text);
    }
    for (const auto& [value, text] : ticks_of(y_, static_cast<int>(frame_.y() / 22))) {
        axes += html(R"(<path class="grid" d="M0 {0:.1f}H{1}"/><text class="end" x="-6" y="{0:.1f}" dy="4">{2}</text>)",
                     place(x_.low, value).y(), frame_.x(), text);
    }
    axes += html(R"(<text class="label" x="{}" y="{}">{}</text>)", frame_.x() / 2, frame_.y() + 34, x_.label);
    axes += html(R"svg(<text class="label" transform="rotate(-90)" x="{}" y="-49">{}</text>)svg", -frame_.y() / 2,
                 y_.label);
    return html(
        "<figure><svg class=\"chart\" viewBox=\"{0} {1} {2} {3}\">{4}<svg width=\"{5}\" height=\"{6}\">{7}</svg>"
        "<rect class=\"frame\" width=\"{5}\" height=\"{6}\"/></svg><figcaption>{8}</figcaption></figure>\n",
        -left_margin, -top_margin, size_.x(), size_.y(), axes, frame_.x(), frame_.y(), marks_, caption);
}

Html histogram(const std::vector<double>& values, const Axis& axis, int bins, const Html& caption) {
    const double width = (axis.high - axis.low) / bins;
    std::vector<std::size_t> counts(bins);
    for (const double value : values) {
        const double place = (value - axis.low) / width;
        ++counts[place > 0 ? static_cast<std::size_t>(std::min(place, bins - 1.0)) : 0];
    }
    constexpr double floor = -0.4;
    Chart chart{axis, {"", floor, std::log10(std::ranges::max(counts) + 1) + 0.3, true}, 540, 220};
    for (int bin = 0; bin < bins; ++bin) {
        if (counts[bin] == 0) continue;
        const double from = axis.low + bin * width;
        chart.box({from + 0.06 * width, floor}, {from + 0.94 * width, std::log10(counts[bin])}, "column",
                  fmt::format("{:.3g} to {:.3g}: {}", from, from + width, grouped(counts[bin])));
    }
    return chart.figure(caption);
}

}  // namespace headfield::report
