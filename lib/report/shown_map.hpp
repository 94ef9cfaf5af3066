#pragma once

#include "report/slice.hpp"

namespace headfield::report {

/// Whether it tells how well a source fits, and not how strong it is.
bool is_scan(const inverse::SourceMap& map);

/// Such as "dSPM", or "Minimum norm, nAm".
std::string quantity_of(const inverse::SourceMap& map);

/// The frame and the threshold at which a map is drawn, and the colours that follow from those.
struct ShownMap {
    ShownMap(const inverse::SourceMap& source_map, const Presentation& presentation,
             std::optional<Eigen::Index> usual_frame = std::nullopt);

    /// Nothing below the threshold.
    std::optional<Colour> colour_of(Eigen::Index source) const;
    void paint(Image& image, const View& view) const;
    Html key() const;

    const inverse::SourceMap* map;
    Eigen::Index frame;
    double peak;       ///< over all frames, in the unit that people read
    double threshold;  ///< as a share of that
    bool has_falls;    ///< If not, values are drawn without their sign.
    Eigen::VectorXd values;

private:
    ColourScale scale(Ramp ramp) const { return {ramp, std::max(threshold * peak, 1e-300), peak}; }
};

}  // namespace headfield::report
