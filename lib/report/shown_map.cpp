#include "report/shown_map.hpp"

#include "inverse/imaging/methods.hpp"

namespace headfield::report {
namespace {

double usual_threshold(const inverse::SourceMap& map) {
    if (map.method == "probability" || map.method == "t") return 0.05;
    if (is_scan(map)) {
        // Later passes of MUSIC find sources that are low in the first.
        const Eigen::VectorXd heights = map.values.col(inverse::strongest_frame(map));
        return map.peaks.empty() ? 0.95 : std::clamp(heights(map.peaks).minCoeff() / heights.maxCoeff(), 0.5, 0.95);
    }
    const auto method = find_named<inverse::ImagingMethod>(map.method);
    if (method && inverse::row_of(*method).finds_extent) return 0.3;
    // Half of the peak's power.
    return map.band ? 0.5 : 0.7;
}

}  // namespace

bool is_scan(const inverse::SourceMap& map) {
    return map.method == "music" || map.method == "goal-function";
}

std::string quantity_of(const inverse::SourceMap& map) {
    static const std::map<std::string, std::string> others{{"music", "Subspace correlation"},
                                                           {"goal-function", "Goodness of fit"},
                                                           {"probability", "Probability, over the greatest"}};
    std::string name = others.contains(map.method) ? others.at(map.method) : map.method;
    if (const auto method = find_named<inverse::ImagingMethod>(map.method)) name = inverse::row_of(*method).title;
    if (map.band) name += fmt::format(" power of {:g} to {:g} Hz", map.band->first, map.band->second);
    if (!map.contrast.empty()) name += " contrast";
    return map.unit == "1" ? name : name + ", " + inverse::readable_unit(map).name;
}

ShownMap::ShownMap(const inverse::SourceMap& source_map, const Presentation& presentation,
                   std::optional<Eigen::Index> usual_frame)
    : map{&source_map},
      frame{usual_frame ? *usual_frame : inverse::strongest_frame(source_map)},
      peak{map->values.cwiseAbs().maxCoeff() / inverse::readable_unit(*map).size},
      threshold{presentation.threshold.value_or(usual_threshold(*map))},
      has_falls{map->values.minCoeff() < 0 && !inverse::is_along_normals(*map)} {
    if (presentation.time) (map->windows.rowwise().mean().array() - *presentation.time).abs().minCoeff(&frame);
    values = map->values.col(frame) / inverse::readable_unit(*map).size;
    if (!has_falls) values = values.cwiseAbs();
}

std::optional<Colour> ShownMap::colour_of(Eigen::Index source) const {
    const ColourScale own = scale(values[source] < 0 ? Ramp::cold : Ramp::hot);
    return std::abs(values[source]) >= own.low ? std::optional{own(std::abs(values[source]))} : std::nullopt;
}

void ShownMap::paint(Image& image, const View& view) const {
    paint_sources(image, view, map->sources, values, scale(Ramp::hot));
    if (has_falls) paint_sources(image, view, map->sources, -values, scale(Ramp::cold));
}

Html ShownMap::key() const {
    const std::string quantity = quantity_of(*map);
    if (!has_falls)
        return colour_bar(scale(Ramp::hot), quantity + (map->values.minCoeff() < 0 ? ", without its sign" : ""));
    return colour_bar(scale(Ramp::cold), quantity + ": falls") + colour_bar(scale(Ramp::hot), quantity + ": rises");
}

}  // namespace headfield::report
