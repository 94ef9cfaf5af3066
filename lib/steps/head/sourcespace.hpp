#pragma once

#include "core/units.hpp"
#include "formats/sources.hpp"
#include "forward/sources/source_placement.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Places sources in a head: on a grid, at given points, or on the cortex.
struct SourceSettings {
    std::string head;
    std::string output;
    std::optional<double> grid = std::nullopt;
    MaybePath points = std::nullopt;
    Paths surfaces = {};
    formats::SourceOptions reading = {};
    MaybePath mri = std::nullopt;
    forward::SourceTissue tissue = forward::SourceTissue::grey;
    bool drop_far = false;
    MaybePath cortex = std::nullopt;  ///< labels, numbered as the head's

    static constexpr double usual_cortex_spacing = 4 * units::mm;
};

std::string perform(const SourceSettings& settings);
void check(const SourceSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
