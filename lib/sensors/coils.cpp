#include "sensors/coils.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace headfield {
namespace {

struct LoopPoint {
    double x;
    double y;
    double weight;
};

/// Radon's seven points, exact to degree five.
std::vector<LoopPoint> disc_rule(double diameter) {
    const double radius = std::sqrt(2.0 / 3) * diameter / 2;
    std::vector<LoopPoint> rule{{0, 0, 1.0 / 4}};
    for (int k = 0; k < 6; ++k) {
        const double angle = k * std::numbers::pi / 3;
        rule.push_back({radius * std::cos(angle), radius * std::sin(angle), 1.0 / 8});
    }
    return rule;
}

/// Gauss-Legendre nodes on [-1/2, 1/2] with their weights. Three are needed once a side is comparable with the
/// distance to the cortex.
std::vector<std::pair<double, double>> side_rule(double side) {
    constexpr double longest_for_two = 0.012;
    const double two = std::sqrt(1.0 / 12);
    const double three = std::sqrt(3.0 / 20);
    if (side <= longest_for_two) return {{-two, 0.5}, {two, 0.5}};
    return {{-three, 5.0 / 18}, {0, 8.0 / 18}, {three, 5.0 / 18}};
}

std::vector<LoopPoint> loop_rule(const CoilDesign& design) {
    if (design.shape == LoopShape::point) return {{0, 0, 1}};
    if (design.shape == LoopShape::disc && design.is_reference) {
        const double x = design.width / 4;  // Exact to degree three.
        return {{x, x, 0.25}, {-x, x, 0.25}, {-x, -x, 0.25}, {x, -x, 0.25}};
    }
    if (design.shape == LoopShape::disc) return disc_rule(design.width);
    std::vector<LoopPoint> rule;
    for (const auto& [x, x_weight] : side_rule(design.width)) {
        for (const auto& [y, y_weight] : side_rule(design.length)) {
            rule.push_back({x * design.width, y * design.length, x_weight * y_weight});
        }
    }
    return rule;
}

/// The centre and weight of each loop.
std::vector<std::pair<Vec3, double>> loops_of(const CoilDesign& design) {
    const Vec3 centre{0, 0, design.offset};
    if (design.gradient == Gradient::none) return {{centre, 1}};
    if (design.gradient == Gradient::axial) return {{centre, 1}, {centre + design.baseline * Vec3::UnitZ(), -1}};
    const Vec3 half = design.baseline / 2 * Vec3::UnitX();
    const double weight = design.gradient == Gradient::planar ? 1 / design.baseline : 1;
    return {{centre + half, weight}, {centre - half, -weight}};
}

/// Whether turning the coil about its normal changes what it reads. The vapour cell of an OPM is too small for that.
bool needs_all_axes(const CoilDesign& design) {
    constexpr double largest_cell = 0.004;
    return design.gradient == Gradient::planar || design.gradient == Gradient::lateral ||
           (design.shape == LoopShape::rectangle && design.width > largest_cell);
}

/// Vendors store axes to three or four digits.
bool is_orthonormal(const Mat3& axes) {
    return axes.allFinite() && (axes.transpose() * axes - Mat3::Identity()).cwiseAbs().maxCoeff() < 0.02;
}

}  // namespace

Sensor make_meg_sensor(const std::string& name, const CoilDesign& design, const Vec3& position, Mat3 axes) {
    if (!is_orthonormal(axes) && !needs_all_axes(design)) {
        axes.col(0) = axes.col(2).unitOrthogonal();
        axes.col(1) = axes.col(2).cross(axes.col(0));
    }
    if (!position.allFinite() || !is_orthonormal(axes)) {
        refuse("the coil of '{}' has no valid position and orientation. Use the file as it was recorded.", name);
    }
    const Channel channel{name, SensorType::meg, design.gradient == Gradient::planar ? "T/m" : "T"};
    Sensor sensor{channel, position, {}, axes, design.type};
    for (const auto& [centre, weight] : loops_of(design)) {
        for (const auto& point : loop_rule(design)) {
            const Vec3 local = centre + Vec3{point.x, point.y, 0};
            sensor.coil.push_back({position + axes * local, axes.col(2).normalized(), weight * point.weight});
        }
    }
    return sensor;
}

void compensate(Sensor& sensor, int grade, const std::vector<ReferenceWeight>& weights,
                const std::vector<Sensor>& references) {
    constexpr std::size_t most_references = 100;
    if (weights.size() > most_references) {
        refuse("compensates with {} reference channels. Keep at most {}.", weights.size(), most_references);
    }
    std::vector<std::string> missing;
    for (const auto& term : weights) {
        if (!std::isfinite(term.weight)) refuse("the weight of '{}' is not a number. Copy the file again.", term.name);
        if (term.weight == 0) continue;
        const auto reference = std::find_if(references.begin(), references.end(),
                                            [&](const Sensor& other) { return other.channel.name == term.name; });
        if (reference == references.end()) {
            missing.push_back(term.name);
            continue;
        }
        for (const auto& point : reference->coil) {
            sensor.coil.push_back({point.position, point.normal, -term.weight * point.weight});
        }
    }
    if (!missing.empty()) {
        refuse(
            "has compensation of grade {}, but lacks its reference channels {}. Give the file from before they "
            "were dropped.",
            grade, listed(missing, missing.size()));
    }
    sensor.channel.compensation = grade;
}

}  // namespace headfield
