#include "forward/slopes.hpp"

#include <cmath>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "forward/fem/nodal_slopes.hpp"
#include "forward/method.hpp"
#include "forward/sphere/closed_form.hpp"

namespace headfield::forward {
namespace {

/// About an element's width on the scalp, and less than that for a contact, whose field changes faster.
double probe_step(const Sensor& sensor) {
    return (is_contact(sensor.channel.type) ? 1 : 3) * units::mm;
}

/// The sensors, and then each electrode three times more, a step along each axis.
SensorSet with_probes(const SensorSet& set, const Anatomy& anatomy) {
    SensorSet all{set.sensors};
    for (const Sensor& sensor : set.sensors) {
        for (int axis = 0; axis < 3 && sensor.channel.type != SensorType::meg; ++axis) {
            Vec3& place = all.sensors.emplace_back(sensor).position;
            place += probe_step(sensor) * Vec3::Unit(axis);
            if (!is_contact(sensor.channel.type)) place = anatomy.nearest_on_scalp(place);
            if (is_contact(sensor.channel.type) && anatomy.tissue_at(place) == nullptr) place = sensor.position;
        }
    }
    return all;
}

/// For any method: solves again with each parameter raised.
Slopes by_differences(const System& system, const SensorSet& sensors, const SensorSet& probed,
                      const std::vector<Parameter>& parameters, const Points& dipoles) {
    constexpr double log_step = 0.1;
    // The first solve has said all that these would.
    Diagnostics unheard;
    const ReportingTo quietly{&unheard};
    const Method& method = find_method(system.method);
    const auto gains = [&](System own, const SensorSet& set) {
        auto transfer = solve_transfer(*method.prepare_transfer(own, set, {.tolerance = 1e-5}), set);
        return method.make_model(std::move(own), std::move(transfer), method.source_models.front())
            ->unreferenced_gains(dipoles);
    };
    Slopes slopes{gains(system, probed)};
    // One at a time, since they may share tissues.
    for (const Parameter& parameter : parameters) {
        const HeadModel head = scaled_head(system.head, {parameter}, Factors::Constant(1, std::exp(log_step)));
        const Eigen::MatrixXd raised = gains(assemble_like(system, head), sensors);
        slopes.by_parameter.emplace_back((raised - slopes.readings.topRows(raised.rows())) / log_step);
    }
    return slopes;
}

}  // namespace

Slopes solve_slopes(const System& system, const SensorSet& sensors, const std::vector<Parameter>& parameters,
                    const SlopeLoads& loads) {
    const Progress progress{"the head's uncertainty"};
    const auto anatomy = make_anatomy(system.head);
    const SensorSet probed = with_probes(sensors, *anatomy);
    const auto count = std::ssize(sensors.sensors);
    const bool is_nodal = find_method(system.method).nodal_matrix != nullptr;
    if (loads.has_electrodes && !is_nodal) refuse_impedances();
    Slopes slopes = is_nodal ? fem::nodal_slopes(system, dynamic_cast<const MeshAnatomy&>(*anatomy), probed.sensors,
                                                 count, parameters, loads)
                             : by_differences(system, sensors, probed, parameters, loads.dipoles);

    slopes.by_place.fill(Eigen::MatrixXd::Zero(count, slopes.readings.cols()));
    Eigen::Index probe = count;
    for (Eigen::Index c = 0; c < count; ++c) {
        const Sensor& sensor = sensors.sensors[c];
        for (int axis = 0; axis < 3 && sensor.channel.type != SensorType::meg; ++axis)
            slopes.by_place[axis].row(c) = (slopes.readings.row(probe++) - slopes.readings.row(c)) / probe_step(sensor);
    }
    slopes.readings.conservativeResize(count, Eigen::NoChange);
    return slopes;
}

/// |x - c|^2 = r^2 is linear in c and in r^2 - |c|^2.
Vec3 centre_of(const Anatomy& anatomy) {
    constexpr int directions = 100;
    constexpr int highest = 35;
    const Box bounds = anatomy.bounds();
    const Vec3 start{bounds.center().x(), bounds.center().y(), bounds.max().z() - 0.4 * bounds.sizes().y()};
    const Points outwards = fibonacci_directions(directions);
    Eigen::MatrixXd terms{highest, 4};
    Eigen::VectorXd squares{highest};
    for (int k = 0; k < highest; ++k) {
        const Vec3 x = anatomy.nearest_on_scalp(start + 0.6 * bounds.sizes().y() * outwards[k]) - start;
        terms.row(k) << 2 * x.transpose(), 1;
        squares[k] = x.squaredNorm();
    }
    const Eigen::MatrixXd fit = solve_positive(terms.transpose() * terms, terms.transpose() * squares);
    return fit.size() > 0 ? Vec3{start + fit.topRows<3>()} : start;
}

Vec3 damped_moment(const Gain& gain, const Eigen::VectorXd& readings) {
    constexpr double damping = 0.03;
    const Mat3 gram = gain.transpose().lazyProduct(gain);
    if (!(gram.trace() > 0)) return Vec3::Zero();
    const Mat3 damped = gram / gram.trace() + damping * damping * Mat3::Identity();
    return damped.inverse() * gain.transpose().lazyProduct(readings) / gram.trace();
}

Eigen::MatrixXd coil_slopes(const SensorSet& sensors, const Vec3& centre, const Vec3& position,
                            const Eigen::VectorXd& readings) {
    constexpr double step = 1e-5;  // in metres or radians
    Eigen::MatrixXd slopes = Eigen::MatrixXd::Zero(readings.size(), 6);
    for (const ChannelGroup& group : group_channels(channels_of(sensors))) {
        if (group.type != SensorType::meg) continue;
        const auto gain_in = [&](const Vec3& middle, const Vec3& source) {
            Gain gain{std::ssize(group.rows), 3};
            for (Eigen::Index k = 0; k < gain.rows(); ++k)
                gain.row(k) = sarvas_gain(middle, sensors.sensors[group.rows[k]].coil, source);
            return gain;
        };
        const Gain gain = gain_in(centre, position);
        const Vec3 moment = damped_moment(gain, readings(group.rows));
        const Eigen::VectorXd before = gain * moment;
        // Moving the coils is moving the head the other way.
        for (int axis = 0; axis < 3; ++axis) {
            const Vec3 back = -step * Vec3::Unit(axis);
            slopes(group.rows, axis) = (gain_in(centre + back, position + back) * moment - before) / step;
            slopes(group.rows, 3 + axis) =
                (gain_in(centre, position + back.cross(position - centre)) * (moment + back.cross(moment)) - before) /
                step;
        }
    }
    return slopes;
}

}  // namespace headfield::forward
