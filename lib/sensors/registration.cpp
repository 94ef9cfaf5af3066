#include "sensors/registration.hpp"

#include <algorithm>

#include "core/run_record.hpp"

namespace headfield {
namespace {

void append(SensorSet& joined, const SensorSet& set) {
    joined.sensors.insert(joined.sensors.end(), set.sensors.begin(), set.sensors.end());
    for (const auto& fiducial : set.fiducials) {
        const auto same = [&](const Landmark& other) { return other.name == fiducial.name; };
        if (std::none_of(joined.fiducials.begin(), joined.fiducials.end(), same)) joined.fiducials.push_back(fiducial);
    }
    for (const auto& step : set.transforms) {
        const auto known = find_transform(joined.transforms, step.from, step.to);
        if (!known) {
            joined.transforms.push_back(step);
        } else if (!known->isApprox(step.matrix, 1e-5)) {
            refuse("the files differ in their {}-to-{} transform. Import each by itself.", name_of(step.from),
                   name_of(step.to));
        }
    }
}

}  // namespace

void move_sensors(SensorSet& set, const Affine& map) {
    for (auto& fiducial : set.fiducials) fiducial.position = map * fiducial.position;
    // A scaling changes the unit of the positions. The coils were built in metres, and keep their size.
    const Mat3 turn = map.linear() / std::cbrt(map.linear().determinant());
    for (auto& sensor : set.sensors) {
        const Vec3 centre = sensor.position;
        sensor.position = map * centre;
        if (!sensor.coil.empty()) sensor.axes = (map.linear() * sensor.axes).colwise().normalized().eval();
        for (auto& point : sensor.coil) {
            point.position = sensor.position + turn * (point.position - centre);
            point.normal = (map.linear() * point.normal).normalized();
        }
    }
}

void check_rigid(const Affine& map) {
    // Leaves room for a matrix printed to three decimals.
    constexpr double tolerance = 5e-3;
    const Mat3 rotation = map.linear();
    if (!map.matrix().allFinite()) refuse("the transform holds values that are not numbers. Make it again.");
    if ((rotation.transpose() * rotation - Mat3::Identity()).cwiseAbs().maxCoeff() > tolerance) {
        refuse(
            "the transform scales or shears (its axes have lengths {:.4g}, {:.4g} and {:.4g}). Give a rotation and "
            "a translation only.",
            rotation.col(0).norm(), rotation.col(1).norm(), rotation.col(2).norm());
    }
    if (rotation.determinant() < 0) refuse("the transform swaps left and right. Give a rotation and a translation.");
}

SensorSet join_in_world(const std::vector<SensorFile>& files, const std::optional<Affine>& to_world) {
    SensorSet joined;
    for (const auto& file : files) append(joined, file.set);
    check_names(channels_of(joined));
    const auto in_head =
        std::count_if(files.begin(), files.end(), [](const SensorFile& file) { return file.frame == Frame::head; });
    if (in_head > 0 && in_head < std::ssize(files)) {
        warn("all files are taken to be in the head frame, since one is. Import one in another frame by itself.");
    }
    if (to_world) {
        move_sensors(joined, *to_world);
    } else if (in_head > 0) {
        note("without --trans the sensors stay in the head frame, so the head model must be in that frame too");
    }
    if (to_world || in_head > 0) {
        joined.transforms.push_back({Frame::head, Frame::world, to_world.value_or(Affine::Identity())});
    }
    return joined;
}

}  // namespace headfield
