#include <algorithm>
#include <string>
#include <vector>

#include "report/chart.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "report/shown_map.hpp"

namespace headfield::report {
namespace {

constexpr std::size_t most_pictured = 5;

/// Of the first peaks: the moments that MUSIC fitted, or the map's own values if it has several frames.
Html peak_courses(const inverse::SourceMap& map, const Rows& peaks, Eigen::Index frame) {
    const bool fitted = !map.times.empty();
    Eigen::VectorXd times = map.windows.rowwise().mean() / units::ms;
    Eigen::MatrixXd courses = map.values(peaks, Eigen::indexing::all) / inverse::readable_unit(map).size;
    if (fitted) {
        times = Eigen::VectorXd::Map(map.times.data(), std::ssize(map.times)) / units::ms;
        courses = map.courses / units::nAm;
    }
    if (times.size() < 2 || courses.isZero(0)) return {};
    const Axis axis{fitted ? "nAm" : quantity_of(map), 1.1 * std::min(courses.minCoeff(), 0.0),
                    1.1 * std::max(courses.maxCoeff(), 0.0)};
    Html charts;
    for (Eigen::Index p = 0; p < std::min<Eigen::Index>(courses.rows(), most_pictured); ++p) {
        Chart chart{{"Time, ms", times[0], times[times.size() - 1]}, axis, 360, 180};
        if (!fitted) chart.band(times[frame], times[frame], "chosen", time_text(times[frame] * units::ms));
        chart.line(times, courses.row(p).transpose(), "course");
        charts += chart.figure(fmt::format("Peak {}", p + 1));
    }
    return side_by_side(3, charts);
}

Html map_body(const Scene& scene, const std::string& path, const inverse::SourceMap& map) {
    const ShownMap shown{map, scene.content.presentation};
    const Eigen::Index frame = shown.frame;
    const Eigen::VectorXd values = map.values.col(frame) / inverse::readable_unit(map).size;
    Eigen::Index strongest = 0;
    values.cwiseAbs().maxCoeff(&strongest);
    const Rows peaks = map.peaks.empty() || frame != inverse::strongest_frame(map) ? Rows{strongest} : map.peaks;

    Html figures;
    std::vector<Row> rows;
    for (const auto source : peaks) {
        const Vec3& position = map.sources.positions[source];
        const Tissue* tissue = scene.tissue_at(position);
        rows.push_back({std::to_string(rows.size() + 1)});
        add_position(rows.back(), position);
        rows.back().insert(rows.back().end(), {fmt::format("{:.4g}", values[source]), std::to_string(source + 1),
                                               tissue != nullptr ? tissue->name : ""});
        if (rows.size() > most_pictured || (rows.size() > 1 && !is_scan(map) && !shown.colour_of(source))) continue;
        for (const View& view : brain_slices(scene, position)) {
            Image image = anatomy_slice(scene, view);
            shown.paint(image, view);
            figures += view_figure(view, image, crosshair(view, position),
                                   fmt::format("Peak {}. {}", rows.size(), slice_caption(view)));
        }
    }
    const auto extent = map.peak_areas.empty()
                            ? ""
                            : fmt::format(" The patch around the first peak covers about {:.0f} cm².",
                                          map.peak_areas.front() / (units::cm * units::cm));
    return html(
               "<h3>{}<span class=\"kind\">{}</span></h3><p>{} {}. Sources under {:.0f}% of the peak are left "
               "clear.{}</p>",
               path, map.variant.empty() ? map.method : map.method + ", " + map.variant, quantity_of(map),
               interval_text(map.windows(frame, 0), map.windows(frame, 1)), 100 * shown.threshold, extent) +
           side_by_side(3, figures) + shown.key() + peak_courses(map, peaks, frame) +
           table({"#Peak", "#x, mm", "#y, mm", "#z, mm", "#" + quantity_of(map), "#Source", "Tissue"}, rows);
}

}  // namespace

Section maps_section(const Scene& scene) {
    Section section{"maps", "Maps"};
    for (const auto& [path, map] : scene.content.maps) section.body += map_body(scene, path, map);
    return section;
}

}  // namespace headfield::report
