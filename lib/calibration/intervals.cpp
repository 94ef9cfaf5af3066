#include "calibration/intervals.hpp"

#include <algorithm>
#include <cmath>

#include "core/dense.hpp"
#include "inverse/dipoles/gauss_newton.hpp"
#include "inverse/source_basis.hpp"

namespace headfield::calibration {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

const double interval_deviations = std::sqrt(interval_cost);

/// The parameter that has most of one of the uncertain_tissues, or -1.
Eigen::Index parameter_for(const Parameter& tissue, const std::vector<Parameter>& parameters) {
    for (Eigen::Index p = 0; p < std::ssize(parameters); ++p) {
        const auto is_in = [&](Label label) { return std::ranges::count(parameters[p].labels, label) > 0; };
        if (!tissue.labels.empty() && 2 * std::ranges::count_if(tissue.labels, is_in) >= std::ssize(tissue.labels))
            return p;
    }
    return -1;
}

/// The matrices are of readings whose sum of squares is `power`.
Leverage leverage_of(const MatrixXd& d, const MatrixXd& shared, const MatrixXd& own, double power,
                     const Evidence& evidence, const Explanation& found) {
    const double weight = evidence.freedom / (std::max(found.misfit, 1e-14) * power);
    const MatrixXd of_own = own.cols() > 0 ? weight * dense::inner(d, own) : MatrixXd{MatrixXd::Zero(d.cols(), 1)};
    return {weight * dense::inner(d, d), weight * dense::inner(d, shared), dense::outer(of_own, of_own)};
}

}  // namespace

inverse::Priors without_estimated(inverse::Priors priors, const std::vector<Parameter>& parameters,
                                  const TissueTable& tissues) {
    const auto uncertain = inverse::uncertain_tissues(tissues);
    for (std::size_t t = 0; t < uncertain.size(); ++t) {
        if (parameter_for(uncertain[t], parameters) >= 0) priors.*inverse::prior_rows.at(t).value = 0;
    }
    return priors;
}

Leverage evoked_leverage(const Surroundings& around, Eigen::Index dipole, const forward::ForwardModel& model,
                         const inverse::Measurement& measurement, const Evidence& evidence, const Explanation& found) {
    const Dipole source{found.source.value_or(Vec3::Zero()), found.orientation};
    const auto whitened = [&](const MatrixXd& rows) {
        return dense::product(measurement.whitener, rows(measurement.gain_rows, Eigen::indexing::all));
    };
    const auto slopes = inverse::slopes_along(around.slopes, channels_of(around.sensors), dipole, source);
    const MatrixXd gain = whitened(around.slopes.readings.middleCols<3>(3 * dipole));
    const double power = (gain * source.moment).squaredNorm();

    // How the pattern changes with the place while the moment follows, which does not jump between tissues.
    const forward::Gain here = whitened(model.gain(source.position));
    const VectorXd y = std::sqrt(power) * (here * source.moment).normalized();
    const double weakest = inverse::weakest_direction(measurement.sensors);
    MatrixXd by_source = MatrixXd::Zero(y.size(), 6);
    for (int axis = 0; axis < 3; ++axis) {
        double length = 0;
        for (const double sign : {1, -1}) {
            const Vec3 end = source.position + sign * inverse::slope_probe * Vec3::Unit(axis);
            const bool is_inside = model.anatomy().inside_skull(end);
            const auto basis =
                inverse::source_basis(is_inside ? forward::Gain{whitened(model.gain(end))} : here, weakest);
            by_source.col(axis) += sign * basis.columns * (basis.columns.transpose() * y);
            length += is_inside ? inverse::slope_probe : 0;
        }
        if (length > 0) by_source.col(axis) /= length;
    }
    for (int axis = 0; axis < 3; ++axis) by_source.col(3 + axis) = gain * Vec3::Unit(axis).cross(source.moment);

    // On the cortex only the size is fitted, and the place and the direction are nuisances.
    const bool is_held = evidence.route == Route::cortex;
    MatrixXd free{y.size(), is_held ? 1 : 7};
    free.col(0) = gain * source.moment;
    if (!is_held) free.rightCols<6>() = by_source;
    by_source.leftCols<3>() *= std::hypot(around.priors.source, around.priors.anatomy);
    by_source.rightCols<3>() *= around.priors.direction;
    const MatrixXd d = inverse::left_by(free, whitened(slopes.by_parameter.rightCols(slopes.by_parameter.cols() - 3)));
    return leverage_of(d, whitened(inverse::nuisance_patterns(slopes, around.sensors, around.centre, around.priors)),
                       is_held ? by_source : MatrixXd{}, power, evidence, found);
}

Leverage injection_leverage(const Surroundings& around, const std::vector<MatchedInjection>& injections,
                            const Evidence& evidence, const Explanation& found) {
    const auto& [sensors, centre, priors, slopes] = around;
    const auto count = std::ssize(sensors.sensors);
    const auto first = slopes.readings.cols() - count;
    const auto parameters = std::ssize(slopes.by_parameter) - 3;
    Leverage sum{MatrixXd::Zero(parameters, parameters), MatrixXd::Zero(parameters, 9 + 4 * count),
                 MatrixXd::Zero(parameters, parameters)};
    double power = 0;
    for (const MatchedInjection& one : injections) power += one.potentials.squaredNorm();
    for (const MatchedInjection& one : injections) {
        const auto size = std::ssize(one.rows);
        const auto driven = [&](const MatrixXd& all) -> VectorXd {
            return one.current * (all(one.rows, first + one.source) - all(one.rows, first + one.sink));
        };
        MatrixXd by_parameter{size, 3 + parameters};
        for (Eigen::Index p = 0; p < by_parameter.cols(); ++p) by_parameter.col(p) = driven(slopes.by_parameter[p]);
        by_parameter.rowwise() -= by_parameter.colwise().mean().eval();

        // By reciprocity, moving an electrode that carries the current is moving one that reads the other's.
        MatrixXd by_place = MatrixXd::Zero(size, 3 * count);
        for (int axis = 0; axis < 3; ++axis) {
            const MatrixXd& along = slopes.by_place.at(axis);
            const VectorXd of_readers = driven(along);
            for (Eigen::Index k = 0; k < size; ++k) {
                by_place(k, 3 * one.rows[k] + axis) = of_readers[k];
                by_place(k, 3 * one.source + axis) = one.current * along(one.source, first + one.rows[k]);
                by_place(k, 3 * one.sink + axis) = -one.current * along(one.sink, first + one.rows[k]);
            }
        }
        MatrixXd n = MatrixXd::Zero(size, sum.shared.cols());
        n.leftCols<3>() = by_parameter.leftCols<3>().lazyProduct(priors.conductivity_root());
        for (Eigen::Index c = 0; c < count; ++c) {
            n.middleCols<6>(3) += by_place.middleCols<3>(3 * c).lazyProduct(
                inverse::registration_moves(sensors.sensors[c].position, centre, priors));
        }
        n.middleCols(9, 3 * count) = priors.electrode * by_place;
        for (Eigen::Index k = 0; k < size; ++k)
            n(k, 9 + 3 * count + one.rows[k]) = priors.roughness() * one.potentials.norm() / std::sqrt(size);
        const Leverage own = leverage_of(by_parameter.rightCols(parameters), n, {}, power, evidence, found);
        sum.information += own.information;
        sum.shared += own.shared;
    }
    return sum;
}

EstimateErrors errors_of(std::span<const Leverage> leverages) {
    Leverage sum = leverages.front();
    for (const Leverage& one : leverages.subspan(1)) {
        sum.information += one.information;
        sum.shared += one.shared;
        sum.own += one.own;
    }
    const MatrixXd inverse = inverse::inverse_information(sum.information);
    const MatrixXd effects = dense::product(inverse, sum.shared);
    const MatrixXd of_sources = dense::product(dense::product(inverse, sum.own), inverse);
    const auto rest = effects.rightCols(effects.cols() - 3);
    EstimateErrors errors{
        effects.leftCols<3>(), dense::outer(rest, rest) + of_sources,
        inverse::variances_by_cause(effects.row(0), inverse::nuisance_causes((effects.cols() - 9) / 4))};
    errors.variances[static_cast<int>(inverse::Cause::anatomy)] += of_sources(0, 0);
    return errors;
}

void widen(std::vector<TissueEstimate>& estimates, const EstimateErrors& errors,
           const std::vector<Parameter>& parameters, const TissueTable& tissues) {
    auto estimate = estimates.begin();
    for (Eigen::Index p = 0; p < std::ssize(parameters); ++p) {
        const double more =
            interval_deviations * std::sqrt(errors.covariance(p, p) + errors.by_tissue.row(p).squaredNorm());
        for (const Label label : parameters[p].labels) {
            const double base = tissue_of(tissues, label).conductivity;
            const double best = estimate->conductivity;
            const auto reach = [&](double end) { return std::exp(std::hypot(std::log(end / best), more)); };
            estimate->lower = std::max(best / reach(estimate->noise_lower), base * parameters[p].least);
            estimate->upper = std::min(best * reach(estimate->noise_upper), base * parameters[p].most);
            ++estimate;
        }
    }
}

Mat3 covariance_left(const std::vector<TissueEstimate>& estimates, const EstimateErrors& errors,
                     const std::vector<Parameter>& parameters, const TissueTable& tissues,
                     const inverse::Priors& priors) {
    // The truth less the model is theta for a tissue that keeps its value, and minus the error for one that does not.
    const auto uncertain = inverse::uncertain_tissues(tissues);
    const Mat3 before = priors.conductivity_root();
    Mat3 by_tissue = before;
    MatrixXd choice = MatrixXd::Zero(3, std::ssize(parameters));
    Vec3 of_noise = Vec3::Zero();
    for (int t = 0; t < 3; ++t) {
        const auto p = parameter_for(uncertain[t], parameters);
        if (p < 0) continue;
        const auto own =
            std::ranges::find(estimates, tissue_of(tissues, parameters[p].labels.front()).name, &TissueEstimate::name);
        by_tissue.row(t) = -errors.by_tissue.row(p);
        choice(t, p) = 1;
        of_noise[t] = std::log(own->noise_upper / own->noise_lower) / (2 * interval_deviations);
    }
    Mat3 covariance =
        by_tissue * by_tissue.transpose() + dense::outer(dense::product(choice, errors.covariance), choice);
    covariance.diagonal() += of_noise.cwiseAbs2();
    // An estimate cannot be further off than its range allows.
    Vec3 scales = Vec3::Ones();
    for (int t = 0; t < 3; ++t) {
        const auto p = parameter_for(uncertain[t], parameters);
        if (p < 0) continue;
        const double most = std::max(before(t, t), std::log(parameters[p].most / parameters[p].least) / 4);
        scales[t] = std::min(1.0, most / std::sqrt(covariance(t, t)));
    }
    return scales.asDiagonal() * covariance * scales.asDiagonal();
}

}  // namespace headfield::calibration
