#include "inverse/source_map.hpp"

#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "inverse/peaks.hpp"

namespace headfield::inverse {

void insert_frames(SourceMap& map, const SourceMap& more) {
    if (more.method != map.method || more.unit != map.unit) {
        refuse("is a {} map, and the first a {} map. Export each by itself.", more.method, map.method);
    }
    if (more.sources.positions != map.sources.positions) {
        refuse("has other sources than the first map. Export each by itself.");
    }
    if (more.sources.geometry_id != map.sources.geometry_id)
        refuse("belongs to another head than the first map, so the two are no series. Export each by itself.");
    for (Eigen::Index f = 0; f < more.windows.rows(); ++f) {
        for (Eigen::Index g = 0; g < map.windows.rows(); ++g) {
            if (!(more.windows.row(f) - map.windows.row(g)).isZero(1e-9) ||
                more.values.col(f).isApprox(map.values.col(g), 1e-6))
                continue;
            refuse(
                "has other values at {:.6g} ms than an earlier map, so it is of another subject or condition, and the "
                "two are no series. Export each by itself.",
                frame_time(more, f) / units::ms);
        }
    }
    if (more.system_id != map.system_id || sensors_id(more.sensors) != sensors_id(map.sensors))
        warn("the maps differ in their sensors or conductivities, so they may be of several subjects and no series.");
    Eigen::MatrixX2d windows{map.windows.rows() + more.windows.rows(), 2};
    windows << map.windows, more.windows;
    Eigen::MatrixXd values{map.values.rows(), windows.rows()};
    values << map.values, more.values;

    std::vector<Eigen::Index> order(windows.rows());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](auto a, auto b) { return windows.row(a).sum() < windows.row(b).sum(); });
    map.windows = windows(order, Eigen::indexing::all);
    map.values = values(Eigen::indexing::all, order);
    map.orientations.clear();
    map.peaks.clear();
    map.peak_orientations.clear();
    map.times.clear();
    map.courses = Eigen::MatrixXd{};
}

void append_trial(SourceMap& all, const SourceMap& one, int trial) {
    if (all.trials.empty()) {
        all = one;
        all.orientations.clear();
    } else {
        all.windows.conservativeResize(all.windows.rows() + one.windows.rows(), 2);
        all.windows.bottomRows(one.windows.rows()) = one.windows;
        all.values.conservativeResize(Eigen::NoChange, all.windows.rows());
        all.values.rightCols(one.values.cols()) = one.values;
        all.courses.conservativeResize(all.courses.rows() + one.courses.rows(), one.courses.cols());
        all.courses.bottomRows(one.courses.rows()) = one.courses;
        all.peaks.insert(all.peaks.end(), one.peaks.begin(), one.peaks.end());
        all.peak_orientations.insert(all.peak_orientations.end(), one.peak_orientations.begin(),
                                     one.peak_orientations.end());
    }
    all.trials.resize(all.windows.rows(), trial);
    all.peak_trials.resize(all.peaks.size(), trial);
}

SourceMap map_of_trial(const SourceMap& all, int trial) {
    const auto places_in = [&](const std::vector<int>& trials) {
        Rows places;
        for (Eigen::Index k = 0; k < std::ssize(trials); ++k) {
            if (trials[k] == trial) places.push_back(k);
        }
        return places;
    };
    const Rows frames = places_in(all.trials);
    const Rows peaks = places_in(all.peak_trials);
    if (frames.empty()) refuse("has no trial {}. Give one from the table of the tool that made it.", trial);
    SourceMap one{all.method,
                  all.unit,
                  all.sources,
                  all.sensors,
                  all.windows(frames, Eigen::indexing::all),
                  all.values(Eigen::indexing::all, frames),
                  {},
                  picked(all.peaks, peaks),
                  all.system_id,
                  all.variant};
    one.template_positions = all.template_positions;
    if (all.times.empty()) return one;
    one.peak_orientations = picked(all.peak_orientations, peaks);
    one.times = all.times;
    one.courses = all.courses(peaks, Eigen::indexing::all);
    return one;
}

MapUnit readable_unit(const SourceMap& map) {
    return map.unit == "A m" ? MapUnit{"nAm", units::nAm} : MapUnit{map.unit, 1};
}

Eigen::Index strongest_frame(const SourceMap& map) {
    Eigen::Index source = 0;
    Eigen::Index frame = 0;
    map.values.cwiseAbs().maxCoeff(&source, &frame);
    return frame;
}

void find_peaks(SourceMap& map, int count) {
    const Eigen::VectorXd heights = map.values.col(strongest_frame(map)).cwiseAbs();
    map.peaks = local_peaks(map.sources.positions, heights, peak_radius(map.sources), count, heights.maxCoeff() / 2);
}

std::optional<double> frame_step(const SourceMap& map) {
    const auto frames = map.windows.rows();
    if (frames < 2) return std::nullopt;
    const double step = (frame_time(map, frames - 1) - frame_time(map, 0)) / static_cast<double>(frames - 1);
    for (Eigen::Index f = 0; f < frames; ++f) {
        const double expected = frame_time(map, 0) + static_cast<double>(f) * step;
        // Times that were chosen at equal steps have each moved to the nearest sample.
        if (!(std::abs(frame_time(map, f) - expected) < 0.1 * step)) return std::nullopt;
    }
    return step;
}

}  // namespace headfield::inverse
