#pragma once

#include "inverse/imaging/imaging.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

/// Estimates the activity at every source and sample.
struct MapSettings {
    std::string lead_field;
    std::string data;
    std::string output;
    inverse::DataChoice choice = {};
    inverse::ImagingSettings imaging = {};
    bool prefers_normals = false;    ///< Whether the orientation is fixed after all, if the sources have them.
    MaybePath minus = std::nullopt;  ///< the data or the map of a condition to subtract
    MaybePath to_template = std::nullopt;
};

std::string perform(const MapSettings& settings);
void check(const MapSettings& settings, const Outlook& outlook);

}  // namespace headfield::steps
