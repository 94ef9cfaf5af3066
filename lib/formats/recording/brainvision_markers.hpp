#pragma once

#include "formats/recording/brainvision_header.hpp"
#include "formats/recording/signals.hpp"

namespace headfield::formats::brainvision {

struct Marker {
    std::string type;
    std::string description;
    double sample;  ///< from 0, through all segments
    double length;
    double channel;  ///< from 1; 0 for all
};

/// None if the header names no marker file, or it is missing.
std::vector<Marker> markers_of(const InputFile& file, const Settings& header);

/// The place of time zero in a segment, from 0.
std::optional<double> time_zero(const std::vector<Marker>& markers);

/// Sets the events, cuts and bad spans, or of a segmented file the conditions. The times must be set.
void add_markers(Signals& signals, const std::vector<Marker>& markers);

}  // namespace headfield::formats::brainvision
