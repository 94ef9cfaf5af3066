#include <algorithm>
#include <cmath>
#include <map>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "report/channel_units.hpp"
#include "report/chart.hpp"
#include "report/moments.hpp"
#include "report/section.hpp"
#include "signal/intervals.hpp"
#include "signal/spectrum.hpp"
#include "signal/whitening.hpp"

namespace headfield::report {
namespace {

Rows good_rows(const Recording& recording, Rows rows) {
    std::erase_if(rows,
                  [&](Eigen::Index c) { return std::ranges::count(recording.bad, recording.channels[c].name) > 0; });
    return rows;
}

/// A row for each outcome, with a mark for each of its trials.
Html trial_chart(const std::vector<TrialRecord>& log) {
    std::map<TrialOutcome, std::vector<double>> numbers;
    for (std::size_t k = 0; k < log.size(); ++k) numbers[log[k].outcome].push_back(static_cast<double>(k + 1));
    const auto rows = static_cast<double>(numbers.size());
    Axis outcomes{"", 0, rows};
    std::vector<std::string> counts;
    for (const auto& [outcome, own] : numbers) {
        outcomes.ticks.emplace_back(rows - 0.5 - static_cast<double>(counts.size()), std::to_string(own.size()));
        counts.push_back(fmt::format("{} {}", own.size(), name_of(outcome)));
    }
    Chart chart{{"Trial", 0.5, static_cast<double>(log.size()) + 0.5}, outcomes, 1100, 70 + 24 * rows};
    double top = rows;
    for (const auto& [outcome, own] : numbers) {
        // A run of trials is one box, which keeps the page small.
        for (std::size_t first = 0, last = 0; first < own.size(); first = ++last) {
            while (last + 1 < own.size() && own[last + 1] == own[last] + 1) ++last;
            chart.box({own[first] - 0.45, top - 0.85}, {own[last] + 0.45, top - 0.15},
                      outcome == TrialOutcome::kept ? "kept-trial" : "dropped-trial",
                      fmt::format("{}: trial {} to {}", name_of(outcome), own[first], own[last]));
        }
        --top;
    }
    return side_by_side(1, chart.figure(fmt::format("Trials, from the top: {}", listed(counts))));
}

Html spectrum_chart(const PowerSpectrum& spectrum, const Recording& recording, const ChannelGroup& group,
                    const char* of_what) {
    const auto bins = spectrum.density.cols() - 1;
    const Rows good = good_rows(recording, group.rows);
    if (bins < 4 || good.empty()) return {};
    const ShownUnit unit = shown_unit(group);
    const Eigen::MatrixXd power = spectrum.density.rightCols(bins) / (unit.size * unit.size);
    const double highest = power(good, Eigen::indexing::all).maxCoeff();
    if (!(highest > 0)) return {};
    // What a filter has removed lies further down, and is of no interest.
    constexpr double decades = 7;
    const double top = std::ceil(std::log10(highest));
    const Eigen::MatrixXd logs = power.array().max(std::pow(10, top - decades)).log10();
    const Eigen::VectorXd hertz = Eigen::VectorXd::LinSpaced(bins, 1, static_cast<double>(bins)) * spectrum.step;
    Axis density{unit.name + "\u00b2/Hz", top - decades, top};
    for (int k = 0; k <= static_cast<int>(decades); ++k)
        density.ticks.emplace_back(top - k, fmt::format("{:g}", std::pow(10, top - k)));
    Chart chart{{"Frequency, Hz", 0, hertz[bins - 1]}, density, 540, 250};
    for (const auto row : good) chart.line(hertz, logs.row(row), "channel", recording.channels[row].name, 100);
    return chart.figure(fmt::format("Spectrum of {}: {}", of_what, unit.group));
}

/// The root mean square over the whitened channels at each time; nothing where the fits would refuse the covariance.
Eigen::VectorXd whitened_level(const Recording& recording, const Covariance& noise, const ChannelGroup& group) {
    Rows rows = good_rows(recording, group.rows);
    const auto places = match_names(names_of(recording.channels), noise.names);
    std::erase_if(rows, [&](Eigen::Index c) { return places[c] < 0; });
    if (rows.size() < 2) return {};
    const Channels channels = picked(recording.channels, rows);
    const auto own = picked(places, rows);
    try {
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        const auto whitener =
            make_whitener(channels, make_projection(channels, recording.projectors),
                          {names_of(channels), noise.matrix(own, own) / recording.averages, noise.degrees_of_freedom},
                          {}, 0, rank_ceilings(recording, channels));
        if (whitener.rows() == 0) return {};
        return (whitener * recording.values(rows, Eigen::indexing::all)).colwise().norm() / std::sqrt(whitener.rows());
    } catch (const InputError&) {
        return {};
    }
}

Html whitened_chart(Section& section, const FromFile<Recording>& file, const ChannelGroup& group) {
    const Recording& recording = file.value;
    if (!recording.noise || recording.times.size() < 2) return {};
    const auto level = whitened_level(recording, *recording.noise, group);
    if (level.size() == 0) return {};
    const Eigen::VectorXd times = Eigen::VectorXd::Map(recording.times.data(), level.size()) / units::ms;
    Chart chart{{"Time, ms", times[0], times[times.size() - 1]},
                {"Times the noise", 0, 1.08 * std::max(level.maxCoeff(), 2.0)},
                540,
                250};
    auto caption = fmt::format("Whitened {}, where noise alone is 1", shown_unit(group).group);
    const auto clock = [&](Eigen::Index t) { return recording.times[t]; };
    const auto baseline =
        recording.baseline ? samples_within(level.size(), clock, *recording.baseline) : SampleRange{0, 0};
    if (baseline.count > 1) {
        const double found = level.segment(baseline.first, baseline.count).norm() / std::sqrt(baseline.count - 1);
        const bool is_white = found > 0.5 && found < 2;
        chart.band(times[baseline.first], times[end_of(baseline) - 1], "baseline-window", "Baseline");
        caption += fmt::format(". The shaded baseline is at {:.2f}, so it is {}white", found, is_white ? "" : "not ");
        if (!is_white) {
            section.findings.push_back(fmt::format(
                "The whitened baseline of the {} in {} is {:.2g} times what the noise covariance predicts. Check that "
                "the baseline holds no response, and that the covariance is of data filtered alike.",
                shown_unit(group).group, file.path, found));
        }
    }
    chart.line(Eigen::Vector2d{times[0], times[times.size() - 1]}, Eigen::Vector2d::Ones(), "channel");
    chart.line(times, level, "course");
    return chart.figure(caption);
}

}  // namespace

Section trials_section(const Scene& scene) {
    Section section{"trials", "Trials and noise"};
    for (const auto& file : scene.content.recordings) {
        const Recording& recording = file.value;
        Html body = recording.filter.empty() ? Html{} : html("<p>Filter: {}.</p>", recording.filter);
        if (!recording.trial_log.empty()) body += trial_chart(recording.trial_log);
        const auto count = static_cast<double>(recording.times.size());
        if (count < 16) continue;
        const bool of_trials = recording.spectrum.density.size() > 0;
        const auto spectrum =
            of_trials
                ? recording.spectrum
                : power_spectrum(recording.values, (count - 1) / (recording.times.back() - recording.times.front()));
        for (const ChannelGroup& group : group_channels(known_channels(recording, scene.content.sensors))) {
            body +=
                side_by_side(2, spectrum_chart(spectrum, recording, group, of_trials ? "single trials" : "the values") +
                                    whitened_chart(section, file, group));
        }
        section.body += file_heading(file.path, scene.content.recordings.size()) + body;
    }
    return section;
}

}  // namespace headfield::report
