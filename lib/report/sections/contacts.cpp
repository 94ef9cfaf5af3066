#include <algorithm>
#include <map>

#include "report/section.hpp"
#include "report/slice.hpp"
#include "sensors/channel_names.hpp"

namespace headfield::report {
namespace {

struct Shaft {
    std::vector<std::string> names;
    Points positions;
};

/// By what comes before the number in each name.
std::map<std::string, Shaft> shafts_of(const SensorSet& set) {
    std::map<std::string, Shaft> shafts;
    for (const Sensor& sensor : set.sensors) {
        if (!is_contact(sensor.channel.type)) continue;
        const std::string name = bare_name(sensor.channel.name);
        Shaft& shaft = shafts[name.substr(0, name.find_last_not_of("0123456789") + 1)];
        shaft.names.push_back(name);
        shaft.positions.push_back(sensor.position);
    }
    return shafts;
}

/// On the slice to which it keeps nearest.
Html shaft_figure(const Scene& scene, const std::string& name, const Shaft& shaft, const Colour& colour) {
    const Box box = bounding_box(shaft.positions);
    int axis = 0;
    box.sizes().minCoeff(&axis);
    View view = brain_slices(scene, box.center()).at(axis);
    view.side = std::max(box.sizes().maxCoeff() + 30 * units::mm, 100 * units::mm);
    view.centre = box.center();
    Html marks;
    for (std::size_t c = 0; c < shaft.names.size(); ++c) {
        const Vec3& position = shaft.positions[c];
        marks += dot(view, position, std::abs(view.depth(position)) < 3 * units::mm ? 4 : 2.5, colour, shaft.names[c]) +
                 tag(view, position, shaft.names[c].substr(name.size()));
    }
    return view_figure(view, anatomy_slice(scene, view), marks, name + ". " + slice_caption(view));
}

}  // namespace

Section contacts_section(const Scene& scene) {
    constexpr int most_pictured = 24;
    const auto shafts = shafts_of(scene.content.sensors);
    if (shafts.empty()) return {"contacts", "Contacts"};
    Html overview;
    for (const View& view : brain_slices(scene, scene.centre)) {
        Html marks;
        int count = 0;
        for (const auto& [name, shaft] : shafts) {
            const Colour colour = series_colour(++count);
            for (std::size_t c = 0; c < shaft.names.size(); ++c)
                marks += dot(view, shaft.positions[c], 2.5, colour, shaft.names[c]);
            marks += tag(view, shaft.positions.back(), name);
        }
        overview += view_figure(view, anatomy_slice(scene, view), marks, "All, seen through. " + slice_caption(view));
    }
    Html figures;
    std::vector<Row> rows;
    int count = 0;
    for (const auto& [name, shaft] : shafts) {
        if (++count <= most_pictured) figures += shaft_figure(scene, name, shaft, series_colour(count));
        for (std::size_t c = 0; c < shaft.names.size(); ++c) {
            const Tissue* tissue = scene.tissue_at(shaft.positions[c]);
            add_position(rows.emplace_back(Row{name, shaft.names[c], tissue != nullptr ? tissue->name : ""}),
                         shaft.positions[c]);
        }
    }
    return {"contacts", "Contacts",
            html("<p>{}. In the picture of each, small dots are contacts over 3 mm from the slice.</p>",
                 counted(shafts.size(), "shaft or grid", "shafts or grids")) +
                side_by_side(3, overview + figures) +
                folded("Each contact", table({"Shaft", "Contact", "Tissue", "#x, mm", "#y, mm", "#z, mm"}, rows))};
}

}  // namespace headfield::report
