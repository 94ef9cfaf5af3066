#include "core/linear_algebra.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

constexpr std::size_t most_pictured = 5;

std::string quantity_of(const inverse::SourceMap& map) {
    if (map.method == "music") return "Subspace correlation";
    if (map.method == "goal-function") return "Goodness of fit";
    return map.unit == "1" ? map.method : map.method + ", " + map.unit;
}

Html map_body(const Scene& scene, const std::string& path, const inverse::SourceMap& map) {
    Eigen::Index strongest = 0;
    Eigen::Index frame = 0;
    const double greatest = map.values.maxCoeff(&strongest, &frame);
    const Eigen::VectorXd values = map.values.col(frame);
    const Rows peaks = map.peaks.empty() ? Rows{strongest} : map.peaks;
    const double lowest_peak = values(peaks).minCoeff();
    const ColourScale scale{Ramp::hot, std::min(lowest_peak, quantile({values.begin(), values.end()}, 0.75)), greatest};

    Html figures;
    std::vector<Row> rows;
    for (const auto source : peaks) {
        const Vec3& position = map.sources.positions[source];
        const Tissue* tissue = scene.tissue_at(position);
        rows.push_back({std::to_string(rows.size() + 1)});
        add_position(rows.back(), position);
        rows.back().insert(rows.back().end(), {fmt::format("{:.4g}", values[source]), std::to_string(source + 1),
                                               tissue != nullptr ? tissue->name : ""});
        if (rows.size() > most_pictured) continue;
        for (const View& view : brain_slices(scene, position)) {
            Image image = anatomy_slice(scene, view);
            paint_sources(image, view, map.sources, values, scale);
            figures += view_figure(view, image, crosshair(view, position),
                                   fmt::format("Peak {}. {}", rows.size(), slice_caption(view)));
        }
    }
    return html("<h3>{}<span class=\"kind\">{}</span></h3><p>{} {}. Sources below the scale are left clear.</p>", path,
                map.method, quantity_of(map), interval_text(map.windows(frame, 0), map.windows(frame, 1))) +
           side_by_side(3, figures) + colour_bar(scale, quantity_of(map)) +
           table({"#Peak", "#x, mm", "#y, mm", "#z, mm", "#" + quantity_of(map), "#Source", "Tissue"}, rows);
}

}  // namespace

Section maps_section(const Scene& scene) {
    Section section{"maps", "Maps"};
    for (const auto& [path, map] : scene.content.maps) section.body += map_body(scene, path, map);
    return section;
}

}  // namespace headfield::report
