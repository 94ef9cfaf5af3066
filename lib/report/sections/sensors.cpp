#include <algorithm>

#include "core/linear_algebra.hpp"
#include "report/channel_units.hpp"
#include "report/section.hpp"
#include "report/shading.hpp"

namespace headfield::report {
namespace {

using units::mm;

struct Placed {
    const Sensor* sensor;
    std::optional<double> distance_mm;  ///< of the given position from the scalp; negative inside the head
};

std::optional<double> distance_mm(const Scene& scene, const Sensor& sensor) {
    if (!scene.anatomy) return sensor.shift.isZero(0) ? std::nullopt : std::optional{sensor.shift.norm() / mm};
    const Vec3 given = sensor.position - sensor.shift;
    const double distance = (scene.anatomy->nearest_on_scalp(given) - given).norm() / mm;
    return scene.tissue_at(given) != nullptr ? -distance : distance;
}

Html mark(const View& view, const Placed& placed, const ColourScale& scale) {
    const Sensor& sensor = *placed.sensor;
    const Colour colour = placed.distance_mm ? scale(*placed.distance_mm) : white;
    const auto title = sensor.channel.name + (placed.distance_mm ? ": " + number(*placed.distance_mm, 1) + " mm" : "");
    if (sensor.channel.type != SensorType::meg) {
        return stroke(view, sensor.position - sensor.shift, sensor.position, "shift") +
               dot(view, sensor.position, is_contact(sensor.channel.type) ? 3 : 4.5, colour, title);
    }
    Html corners;
    for (const auto& [x, y] : {std::pair{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}) {
        const Vec2 at = view.project(sensor.position + 7 * mm * (x * sensor.axes.col(0) + y * sensor.axes.col(1)));
        corners += html("{:.1f},{:.1f} ", at.x(), at.y());
    }
    return html(R"(<polygon class="coil" points="{}" fill="{}"><title>{}</title></polygon>)", corners, css(colour),
                title);
}

Html pictures(const Scene& scene, std::vector<Placed> group, const ColourScale& scale) {
    Box bounds = scene.bounds;
    for (const Placed& placed : group) bounds.extend(placed.sensor->position);
    const bool see_through = is_contact(group.front().sensor->channel.type);
    Html figures;
    for (const Eye eye : {Eye::left, Eye::front, Eye::right, Eye::above}) {
        const View view = view_from(eye, bounds);
        const ShadedSurface head{scene.scalp, view};
        std::ranges::stable_sort(group, {}, [&](const Placed& placed) { return view.depth(placed.sensor->position); });
        Html marks;
        const Sensor* last = nullptr;
        for (const Placed& placed : group) {
            const Vec3& position = placed.sensor->position;
            if (last != nullptr && last->position == position) continue;
            last = placed.sensor;
            // A sensor within the head is what the reader most needs to see.
            const bool sunk = placed.distance_mm.value_or(0) < -1 && last->shift.isZero(0) && view.depth(position) > 0;
            if (see_through || sunk || !head.hides(position, 5 * mm)) marks += mark(view, placed, scale);
        }
        for (const auto& [name, position] : scene.content.sensors.fiducials) {
            if (!head.hides(position, 12 * mm)) marks += dot(view, position, 4, {255, 70, 220}, name);
        }
        figures += view_figure(view, head.image(), marks, eye_caption(eye));
    }
    return side_by_side(4, figures);
}

Html sensor_table(const std::vector<Placed>& group) {
    std::vector<Row> rows;
    for (const auto& [sensor, distance] : group) {
        rows.push_back({sensor->channel.name});
        add_position(rows.back(), sensor->position);
        rows.back().emplace_back(distance ? number(*distance, 1) : "");
    }
    return folded("Each sensor", table({"Name", "#x, mm", "#y, mm", "#z, mm", "#From the scalp, mm"}, rows));
}

Html group_body(const Scene& scene, const std::vector<Placed>& group, SensorType type) {
    Html body = html("<h3>{}, {}</h3>", type_title(type), counted(group.size(), "channel"));
    std::vector<double> signed_mm;
    std::vector<double> sizes;
    for (const Placed& placed : group) {
        if (!placed.distance_mm) continue;
        signed_mm.push_back(*placed.distance_mm);
        sizes.push_back(std::abs(*placed.distance_mm));
    }
    if (sizes.empty()) {
        return body + html("<p>Add mesh.h5 or system.h5 to see their distances from the scalp.</p>") +
               pictures(scene, group, {Ramp::cool, 0, 1}) + sensor_table(group);
    }
    const auto& farthest =
        std::ranges::max(group, {}, [](const Placed& p) { return std::abs(p.distance_mm.value_or(0)); });
    const bool on_scalp = type == SensorType::eeg;
    const double limit = std::max(10.0, std::ceil(quantile(sizes, 1)));
    const ColourScale scale =
        on_scalp ? ColourScale{Ramp::signed_values, -limit, limit, 21}
                 : ColourScale{Ramp::cool, std::floor(quantile(signed_mm, 0)), std::floor(quantile(signed_mm, 1)) + 1};
    body += html("<p>Distance from the scalp{}: least {:.1f} mm, median {:.1f} mm, greatest {:.1f} mm ({}).</p>",
                 on_scalp ? " as given, before any move onto it" : "", quantile(sizes, 0), quantile(sizes, 0.5),
                 quantile(sizes, 1), farthest.sensor->channel.name);
    const bool has_sign = scene.anatomy && type != SensorType::meg;
    return body + pictures(scene, group, scale) +
           colour_bar(scale, has_sign ? "From the scalp, mm (negative inside the head)" : "From the scalp, mm") +
           sensor_table(group);
}

/// Sensors that were placed on this head have had their warnings. This is for those that were not.
void check_places(Section& section, const Scene& scene) {
    std::vector<std::string> off_scalp;
    std::vector<std::string> inside;
    for (const Sensor& sensor : scene.content.sensors.sensors) {
        const auto& [name, position] = std::tie(sensor.channel.name, sensor.position);
        if (sensor.channel.type == SensorType::meg && scene.tissue_at(position) != nullptr) inside.push_back(name);
        if (sensor.channel.type != SensorType::eeg) continue;
        if ((scene.anatomy->nearest_on_scalp(position) - position).norm() > 10 * mm) off_scalp.push_back(name);
    }
    const auto add = [&](const std::vector<std::string>& names, const std::string& noun, const std::string& place) {
        if (names.empty()) return;
        section.findings.push_back(
            fmt::format("{} {}: {}. The sensors may belong to another head, or lack a transform.",
                        counted(names.size(), noun), place, listed(names, 5)));
    };
    add(off_scalp, "electrode", "over 10 mm from the scalp");
    add(inside, "MEG coil", "inside the head");
}

}  // namespace

Section sensors_section(const Scene& scene) {
    Section section{"sensors", "Sensors"};
    const SensorSet& set = scene.content.sensors;
    for (std::size_t t = 0; t < enum_names<SensorType>.size(); ++t) {
        const auto type = static_cast<SensorType>(t);
        std::vector<Placed> group;
        for (const Sensor& sensor : set.sensors) {
            if (sensor.channel.type == type) group.push_back({&sensor, distance_mm(scene, sensor)});
        }
        if (!group.empty()) section.body += group_body(scene, group, type);
    }
    if (section.body.empty()) return section;
    if (!set.fiducials.empty()) section.body += html("<p>{}Fiducials</p>", swatch({255, 70, 220}));
    if (scene.anatomy) check_places(section, scene);
    if (const auto axes = head_axes(set); axes && axes->diagonal().minCoeff() < std::cos(45 * units::degree)) {
        section.findings.emplace_back(
            "By the fiducials, x does not point right, y forward and z up, so the letters on the pictures of the head "
            "are wrong. The topographies follow the fiducials.");
    }
    return section;
}

}  // namespace headfield::report
