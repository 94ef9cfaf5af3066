#include "inverse/local_search.hpp"

#include <nlopt.h>

#include <exception>
#include <memory>

#include "core/error.hpp"

namespace headfield::inverse {

void search_from(Eigen::VectorXd start, const LocalSearch& search,
                 const std::function<double(const Eigen::VectorXd&)>& cost) {
    const auto rule = search.rule == LocalSearch::Rule::simplex ? NLOPT_LN_NELDERMEAD : NLOPT_LN_BOBYQA;
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> handle{nlopt_create(rule, start.size()),
                                                                        nlopt_destroy};
    struct Call {
        const std::function<double(const Eigen::VectorXd&)>& cost;
        nlopt_opt handle;
        std::exception_ptr error;
    } call{cost, handle.get(), nullptr};
    // An exception must not cross NLopt's C frames.
    const auto objective = [](unsigned size, const double* x, double* /*gradient*/, void* data) {
        auto& context = *static_cast<Call*>(data);
        try {
            return context.cost(Eigen::VectorXd::Map(x, size));
        } catch (...) {
            context.error = std::current_exception();
            nlopt_force_stop(context.handle);
            return 0.0;
        }
    };
    nlopt_set_min_objective(handle.get(), objective, &call);
    if (search.low.size() > 0) {
        nlopt_set_lower_bounds(handle.get(), search.low.data());
        nlopt_set_upper_bounds(handle.get(), search.high.data());
    }
    nlopt_set_initial_step1(handle.get(), search.first_step);
    nlopt_set_xtol_abs1(handle.get(), search.last_step);
    nlopt_set_ftol_abs(handle.get(), search.least_gain);
    nlopt_set_maxeval(handle.get(), search.most_calls);
    double least = 0;
    const auto status = nlopt_optimize(handle.get(), start.data(), &least);
    if (call.error) std::rethrow_exception(call.error);
    if (status < 0 && status != NLOPT_ROUNDOFF_LIMITED) fail("NLopt failed with code {}.", static_cast<int>(status));
}

}  // namespace headfield::inverse
