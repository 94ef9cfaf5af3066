#include <algorithm>

#include "core/linear_algebra.hpp"
#include "report/channel_units.hpp"
#include "report/chart.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "sensors/reference.hpp"
#include "signal/montage.hpp"
#include "signal/whitening.hpp"

namespace headfield::report {
namespace {

using units::ms;

struct Window {
    double first;
    double last;
    bool fitted;  ///< or else scanned
};

/// Whether the fit's measured values are this recording's, after the reference and the projectors.
bool was_fitted_to(const inverse::DipoleFit& fit, const Recording& recorded) {
    const Channels channels = channels_of(fit.sensors);
    const Recording recording = at_electrodes(recorded, channels).recording;
    const auto rows = match_names(names_of(channels), names_of(recording.channels));
    if (std::ranges::count(rows, -1) > 0) return false;
    Eigen::MatrixXd values{fit.measured.rows(), fit.measured.cols()};
    for (Eigen::Index t = 0; t < values.cols(); ++t) {
        const auto time = std::ranges::find(recording.times, fit.times[t]);
        const auto trial =
            std::ranges::find(recording.trials, fit.trials.empty() ? 0 : fit.trials[t], &SingleTrial::number);
        if (time == recording.times.end() || (!fit.trials.empty() && trial == recording.trials.end())) return false;
        values.col(t) = (fit.trials.empty() ? recording.values : trial->values)(rows, time - recording.times.begin());
    }
    values = make_projection(channels, recording.projectors)(values);
    apply_reference(channels, values);
    return std::ranges::all_of(group_channels(channels), [&](const ChannelGroup& group) {
        return values(group.rows, Eigen::indexing::all).isApprox(fit.measured(group.rows, Eigen::indexing::all), 1e-4);
    });
}

std::vector<Window> windows_in(const Content& content, const Recording& recording) {
    std::vector<Window> windows;
    for (const auto& [path, fit] : content.fits) {
        if (was_fitted_to(fit, recording))
            windows.push_back({std::ranges::min(fit.times), std::ranges::max(fit.times), true});
    }
    // A map does not keep its data, so among several recordings it cannot be told which was scanned.
    for (const auto& [path, map] : content.maps) {
        if (content.recordings.size() == 1) windows.push_back({map.windows.minCoeff(), map.windows.maxCoeff(), false});
    }
    return windows;
}

bool is_bad(const Recording& recording, Eigen::Index row) {
    return std::ranges::count(recording.bad, recording.channels[row].name) > 0;
}

Html butterfly(const Recording& recording, const ChannelGroup& group, const Rows& good,
               const std::vector<Window>& windows) {
    const ShownUnit unit = shown_unit(group);
    const Eigen::VectorXd times = Eigen::VectorXd::Map(recording.times.data(), std::ssize(recording.times)) / ms;
    const double peak =
        recording.values(good.empty() ? group.rows : good, Eigen::indexing::all).cwiseAbs().maxCoeff() / unit.size;
    Chart chart{{"Time, ms", times[0], times[times.size() - 1]}, {unit.name, -1.08 * peak, 1.08 * peak}, 1100, 250};
    for (const Window& window : windows) {
        chart.band(window.first / ms, window.last / ms, window.fitted ? "fitted-window" : "scanned-window",
                   interval_text(window.first, window.last));
    }
    // This bounds the page at about a megabyte for each recording.
    const auto most_runs = std::clamp<Eigen::Index>(90000 / recording.values.rows(), 100, 1000);
    // Bad channels go underneath, since a wild one would hide the rest.
    for (const bool bad : {true, false}) {
        for (const auto row : group.rows) {
            if (is_bad(recording, row) != bad) continue;
            chart.line(times, recording.values.row(row) / unit.size, bad ? "bad" : "channel",
                       recording.channels[row].name, most_runs);
        }
    }
    return side_by_side(1, chart.figure(unit.group + ", " + counted(group.rows.size(), "channel")));
}

void check_channels(Section& section, const FromFile<Recording>& file, const Rows& good) {
    const Recording& recording = file.value;
    if (good.size() < 8 || recording.times.size() < 8) return;
    std::vector<double> ranges;
    for (const auto row : good)
        ranges.push_back(recording.values.row(row).maxCoeff() - recording.values.row(row).minCoeff());
    std::vector<std::string> odd;
    const double typical = quantile(ranges, 0.9);
    for (std::size_t k = 0; k < good.size(); ++k) {
        if (ranges[k] > 10 * typical) odd.push_back(recording.channels[good[k]].name + " (very large)");
        if (ranges[k] == 0) odd.push_back(recording.channels[good[k]].name + " (flat)");
    }
    if (odd.empty()) return;
    section.findings.push_back(
        fmt::format("Not marked as bad in {}, but unlike the other channels: {}. Unless that is the reference, see "
                    "data-import --bad.",
                    file.path, listed(odd, 5)));
}

Html recording_description(const Recording& recording, const std::vector<Window>& windows) {
    const Html condition = recording.condition.empty() ? Html{} : html("<b>{}</b>. ", recording.condition);
    Html legend;
    for (const auto& [first, last, fitted] : windows) {
        legend += html("<span>{}{} {}</span>", swatch(fitted ? Colour{252, 232, 190} : Colour{138, 86, 184}),
                       fitted ? "Fitted" : "Scanned", interval_text(first, last));
    }
    if (!recording.bad.empty())
        legend += html("<span>{}Bad: {}</span>", swatch({224, 54, 44}), listed(recording.bad, 40));
    return html(
        "<p>{}{} {}; {}; {}; {}. The values are as stored, before the average reference and the projectors.</p>"
        "<div class=\"legend\">{}</div>",
        condition, counted(recording.times.size(), "sample"),
        interval_text(recording.times.front(), recording.times.back()), counted(recording.averages, "trial"),
        counted(recording.projectors.size(), "projector"),
        recording.noise ? "a noise covariance" : "no noise covariance", legend);
}

}  // namespace

Section recording_section(const Scene& scene) {
    Section section{"recording", "Recording"};
    const Content& content = scene.content;
    for (const auto& file : content.recordings) {
        const Recording& recording = file.value;
        const auto windows = windows_in(content, recording);
        section.body += file_heading(file.path, content.recordings.size()) + recording_description(recording, windows);
        for (const ChannelGroup& group : group_channels(known_channels(recording, content.sensors))) {
            Rows good = group.rows;
            std::erase_if(good, [&](Eigen::Index row) { return is_bad(recording, row); });
            section.body += butterfly(recording, group, good, windows);
            check_channels(section, file, good);
        }
    }
    for (const auto& fit : content.fits) {
        const auto is_its_data = [&](const auto& recording) { return was_fitted_to(fit.value, recording.value); };
        if (content.recordings.empty() || std::ranges::any_of(content.recordings, is_its_data)) continue;
        section.findings.push_back(fit.path + " was fitted to other data than the recording shown here.");
    }
    return section;
}

}  // namespace headfield::report
