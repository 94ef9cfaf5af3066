#pragma once

#include <Eigen/Core>
#include <functional>

namespace headfield::inverse {

/// A search for the nearest minimum, without derivatives.
struct LocalSearch {
    enum class Rule {
        simplex,    ///< Nelder and Mead (1965), which bears small jumps
        quadratic,  ///< Powell's (2009) BOBYQA, for smooth costs
    } rule = Rule::simplex;
    double first_step = 0;
    double last_step = 0;
    double least_gain = 0;
    int most_calls = 0;
    Eigen::VectorXd low = {};  ///< empty, like `high`, if there are no bounds
    Eigen::VectorXd high = {};
};

/// `cost` keeps the best point that it sees.
void search_from(Eigen::VectorXd start, const LocalSearch& search,
                 const std::function<double(const Eigen::VectorXd&)>& cost);

}  // namespace headfield::inverse
