#include "formats/ctf/sensors.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "formats/sensors/coil_table.hpp"
#include "sensors/coregistration/fiducials.hpp"

namespace headfield::formats::ctf {
namespace {

/// The left ear, nasion and right ear coils. Each has a heading, and then lines such as "x = 6.99", in cm.
std::vector<Landmark> head_coils(const std::vector<Line>& lines, const std::string& frame) {
    constexpr std::array names{"left ear", "nasion", "right ear"};
    std::vector<Landmark> coils{{"lpa", Vec3::Zero()}, {"nasion", Vec3::Zero()}, {"rpa", Vec3::Zero()}};
    for (std::size_t k = 0; k < names.size(); ++k) {
        const auto heading = fmt::format("measured {} coil position relative to {}", names.at(k), frame);
        auto line = std::find_if(lines.begin(), lines.end(),
                                 [&](const Line& one) { return lower_case(trim(one.text)).starts_with(heading); });
        if (lines.end() - line < 4) {
            refuse("its .hc file has no {}, so the sensors cannot be placed. Give a recording with a head position.",
                   heading);
        }
        for (auto& value : coils[k].position) {
            ++line;
            const auto word = trim(line->text.substr(line->text.find('=') + 1));
            const auto number = to_number(word);
            if (!number) refuse("line {} of its .hc file has '{}' for a number. Mend it.", line->number, excerpt(word));
            value = *number * units::cm;
        }
    }
    return coils;
}

Affine to_head_frame(const std::vector<Landmark>& coils) {
    const auto fiducials = find_fiducials({{}, coils});
    if (!fiducials) fail("a head coil has no name");
    return head_frame(*fiducials).inverse();
}

/// In the dewar's frame.
Sensor coil_of(const ChannelInfo& channel) {
    Mat3 axes = Mat3::Zero();
    axes.col(2) = channel.normal.normalized();
    Vec3 centre = channel.loops[0];
    int type = channel.kind == ChannelKind::meg ? 5001 : 5002;
    if (channel.kind == ChannelKind::reference_gradiometer) {
        const Vec3 along = (channel.loops[0] - channel.loops[1]).normalized();
        const bool side_by_side = std::abs(along.dot(axes.col(2))) < 0.5;
        type = side_by_side ? 5004 : 5003;
        if (side_by_side) {
            centre = (channel.loops[0] + channel.loops[1]) / 2;
            axes.col(0) = along;
            axes.col(1) = axes.col(2).cross(along);
        }
    }
    return make_meg_sensor(channel.name, *find_coil(type), centre, axes);
}

std::vector<Sensor> compensated_coils(const Resources& resources) {
    std::vector<Sensor> references;
    std::map<std::string, double> calibrations;
    for (const auto& channel : resources.channels) {
        const bool is_reference =
            channel.kind == ChannelKind::reference_magnetometer || channel.kind == ChannelKind::reference_gradiometer;
        if (!is_reference || !channel.has_coil()) continue;
        references.push_back(coil_of(channel));
        calibrations[channel.name] = channel.calibration;
    }
    std::vector<Sensor> sensors;
    for (const auto& channel : resources.channels) {
        if (channel.kind != ChannelKind::meg || !channel.has_coil()) continue;
        sensors.push_back(coil_of(channel));
        if (channel.grade == 0) continue;
        const auto found = resources.weights.find({channel.grade, channel.name});
        if (found == resources.weights.end()) {
            refuse("has no weights of grade {} for '{}'. Save it at a grade from 0 to 3.", channel.grade, channel.name);
        }
        auto weights = found->second;
        for (auto& [name, weight] : weights) {
            if (calibrations.contains(name)) weight *= channel.calibration / calibrations.at(name);
        }
        compensate(sensors.back(), channel.grade, weights, references);
        if (sensors.size() > 1) continue;
        note("compensation of grade {} goes into the gains, with {} reference channels", channel.grade, weights.size());
    }
    return sensors;
}

}  // namespace

ParsedSensors parse_sensors(const InputFile& file, const SensorOptions& options) {
    const auto resources = parse_resources(file.bytes());
    const auto name = file.name_with(".hc");
    const auto head_position = file.companion(name);
    if (!head_position) refuse("has no head position, as {} is missing. Copy the whole folder.", name);
    const auto text = decode_text(*head_position);
    const auto lines = lines_of(text);

    const auto coils = head_coils(lines, "dewar");
    const auto dewar_to_head = to_head_frame(coils);
    SensorSet set{{}, coils};
    if (options.wants(SensorType::meg)) set.sensors = compensated_coils(resources);
    move_sensors(set, dewar_to_head);
    const Affine dewar_to_device =
        Eigen::Translation3d{0, 0, 190 * units::mm} * Eigen::AngleAxisd{45 * units::degree, Vec3::UnitZ()};
    set.transforms.push_back({Frame::device, Frame::head, dewar_to_head * dewar_to_device.inverse()});

    std::vector<std::string> unplaced;
    for (const auto& channel : resources.channels) {
        if (channel.kind != ChannelKind::eeg || !options.wants(SensorType::eeg)) continue;
        if (channel.loops[0].allFinite() && channel.loops[0].norm() > units::mm) {
            set.sensors.push_back({{channel.name}, to_head_frame(head_coils(lines, "head")) * channel.loops[0]});
        } else {
            unplaced.push_back(channel.name);
        }
    }
    if (!unplaced.empty()) warn("left out, because {} gives no position: {}.", file.path(), listed(unplaced));
    return {{std::move(set), Frame::head}, LengthUnit::m};
}

}  // namespace headfield::formats::ctf
