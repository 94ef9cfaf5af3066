#pragma once

#include <string>
#include <utility>
#include <vector>

#include "report/image.hpp"

namespace headfield::report {

/// The least of 1, 2 or 5 times a power of ten that reaches `least`.
double round_step(double least);

struct Axis {
    std::string label;
    double low;
    double high;
    bool powers_of_ten = false;  ///< The values are logarithms, and the ticks show what they stand for.
    std::vector<std::pair<double, std::string>> ticks = {};  ///< in place of even ones
};

/// A plot with axes. Marks are given in the axes' units, drawn in order, and clipped to the frame.
/// `style` is a class of the style sheet.
class Chart {
public:
    Chart(Axis x, Axis y, double width, double height);

    /// A long line is thinned to the least and greatest of each of `most_runs` runs, so that no spike is lost.
    void line(const Eigen::VectorXd& x, const Eigen::VectorXd& y, const std::string& style,
              const std::string& title = {}, Eigen::Index most_runs = 1000);
    void box(const Vec2& corner, const Vec2& opposite, const std::string& style, const std::string& title = {});
    /// The whole height between two values of x.
    void band(double from, double to, const std::string& style, const std::string& title);

    Html figure(const Html& caption) const;

private:
    Vec2 place(double x, double y) const;

    Axis x_;
    Axis y_;
    Vec2 size_;
    Vec2 frame_;
    Html marks_;
};

/// Counts on a logarithmic axis, where one bad cell among millions still shows. The last bin takes what lies beyond.
Html histogram(const std::vector<double>& values, const Axis& axis, int bins, const Html& caption);

}  // namespace headfield::report
