#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "mesh/source_space.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::inverse {

/// A number per source and frame. A scan has one frame, made from all the chosen samples.
struct SourceMap {
    std::string method;  ///< "goal-function", "music", or an ImagingMethod
    std::string unit;    ///< of `values`
    SourceSpace sources;
    SensorSet sensors;         ///< those used
    Eigen::MatrixX2d windows;  ///< per frame, the times of its first and last sample
    Eigen::MatrixXd values;    ///< sources x frames
    Points orientations = {};  ///< the best of each source; zero for a silent one
    Rows peaks = {};           ///< the sources reported, best first
    std::string system_id = {};
    std::string variant = {};             ///< of MUSIC
    Points peak_orientations = {};        ///< of MUSIC's peaks
    std::vector<double> times = {};       ///< of `courses`
    Eigen::MatrixXd courses = {};         ///< peaks x times: the moments along `peak_orientations`
    std::vector<int> trials = {};         ///< per frame, if it joins the maps of single trials
    std::vector<int> peak_trials = {};    ///< likewise per peak
    std::vector<double> peak_areas = {};  ///< of the patch around each peak, by a method that finds extents
    std::optional<std::pair<double, double>> band = std::nullopt;  ///< in Hz, if it is a map of power
    Points template_positions = {};                                ///< of each source, if they are known
    std::string contrast = {};  ///< "A - B", if it tells how much stronger one condition is than another
};

/// Whether the values are differences or logarithms of ratios, whose sign tells a rise from a fall.
inline bool is_change(const SourceMap& map) {
    return !map.contrast.empty() || map.unit == "dB";
}

/// Whether the values have the sign of a current along each source's normal.
inline bool is_along_normals(const SourceMap& map) {
    return !map.sources.normals.empty() && !is_change(map) && map.values.minCoeff() < 0;
}

/// How people read a map's values: moments in nAm, and anything else as it is.
struct MapUnit {
    std::string name;
    double size;
};
MapUnit readable_unit(const SourceMap& map);

/// The frame that holds the value of the greatest size.
Eigen::Index strongest_frame(const SourceMap& map);

/// Sets the peaks to those of that frame that reach half of its height, at most `count`.
void find_peaks(SourceMap& map, int count);

/// 1 or -1: the sign of a time course where it is largest.
inline double sign_at_peak(const Eigen::VectorXd& course) {
    return course.maxCoeff() >= -course.minCoeff() ? 1 : -1;
}

/// The middle of a frame's window.
inline double frame_time(const SourceMap& map, Eigen::Index frame) {
    return map.windows.row(frame).mean();
}

/// The time between frames, if there are several and each is within a tenth of a step of an even series.
std::optional<double> frame_step(const SourceMap& map);

/// Adds the frames of another map in order of time, and drops the orientations, peaks and courses of the one scan.
/// Refuses a map of other sources or by another method.
void insert_frames(SourceMap& map, const SourceMap& more);

/// Adds the map of a single trial to those before it, of which there may be none. The orientations are dropped.
void append_trial(SourceMap& all, const SourceMap& one, int trial);

/// One trial's map again. Refuses a trial that it lacks.
SourceMap map_of_trial(const SourceMap& all, int trial);

}  // namespace headfield::inverse
