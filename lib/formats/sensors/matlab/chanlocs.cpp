#include <cmath>

#include "core/units.hpp"
#include "formats/matlab/eeglab_dataset.hpp"
#include "formats/recording/signals.hpp"
#include "formats/sensors/matlab/matlab_sensors.hpp"
#include "formats/sensors/point_names.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

/// With x to the nose.
std::optional<Vec3> chanloc_position(const matlab::Value& places, std::size_t c) {
    const auto number = [&](const char* field) {
        const auto value = places.find(field, c);
        return value && value->is_numeric() && value->size() == 1 ? value->number() : std::nan("");
    };
    Vec3 position{number("X"), number("Y"), number("Z")};
    if (!position.allFinite()) position = besa_direction(180 * number("radius"), -number("theta"));
    return position.allFinite() && !position.isZero(0) ? std::optional{position} : std::nullopt;
}

/// `nodatchans` has the fiducials and the reference, which have no data.
void add_points_without_data(SensorSet& set, const matlab::Value& places) {
    for (std::size_t c = 0; c < places.size(); ++c) {
        const auto position = chanloc_position(places, c);
        const auto label = matlab::label_of(places.find("labels", c));
        const auto description = matlab::label_of(places.find("description", c));
        const auto type = matlab::label_of(places.find("type", c));
        const auto& name = landmark_named(description) || landmark_alias(description) ? description : label;
        const auto is_it = [&](const Sensor& sensor) { return sensor.channel.name == name; };
        if (!position || name.empty() || is_other_signal(type) || std::ranges::any_of(set.sensors, is_it)) continue;
        add_typed_point(set, name, type, *position);
    }
}

}  // namespace

std::optional<ParsedSensors> eeglab_sensors(const InputFile& file, const MatlabVariables& variables) {
    const matlab::Dataset dataset{variables};
    const auto places = dataset.find("chanlocs");
    if (!places && !dataset.find("nbchan")) return std::nullopt;
    ParsedSensors parsed;
    Cells others;
    Cells unplaced;
    for (std::size_t c = 0; places && places->is_struct() && c < places->size(); ++c) {
        const auto name = matlab::label_of(places->find("labels", c));
        const auto type = matlab::label_of(places->find("type", c));
        if (is_other_signal(type) || is_auxiliary_name(name)) {
            others.push_back(name);
        } else if (const auto position = chanloc_position(*places, c)) {
            add_typed_point(parsed.set, name, type, *position);
        } else {
            unplaced.push_back(name);
        }
    }
    if (parsed.set.sensors.empty()) {
        refuse(
            "is an EEGLAB dataset whose chanlocs have no positions. Give a file that has them, or place a standard "
            "cap with --cap.");
    }
    report_left_out(file, others, unplaced);
    const auto info = dataset.find("chaninfo");
    if (const auto more = info ? info->find("nodatchans") : std::nullopt; more && more->is_struct())
        add_points_without_data(parsed.set, *more);
    const auto nose = lower_case(info ? matlab::label_of(info->find("nosedir")) : "");
    const double degrees = nose == "+y" ? 0 : nose == "-x" ? -90 : nose == "-y" ? 180 : 90;
    const Mat3 turn = Eigen::AngleAxisd{degrees * units::degree, Vec3::UnitZ()}.matrix().array().round();
    move_sensors(parsed.set, Affine{turn});
    adopt_nz_as_nasion(parsed.set);
    return parsed;
}

}  // namespace headfield::formats
