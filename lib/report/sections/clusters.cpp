#include <algorithm>

#include "report/channel_units.hpp"
#include "report/chart.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

/// Each trial's best dipoles, seen through the slices at the largest cluster.
Html cluster_pictures(const Scene& scene, const inverse::DipoleFit& fit, const inverse::Clustering& clustering) {
    const auto best = inverse::best_samples(fit);
    Html figures;
    for (const View& view : brain_slices(scene, clustering.clusters.front().centroid)) {
        Html marks;
        for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
            const auto& fitted = fit.dipoles[d];
            if (!std::ranges::binary_search(best, fitted.sample)) continue;
            const int number = clustering.numbers[d];
            marks += dot(view, fitted.dipole.position, number > 0 ? 3 : 2, series_colour(number),
                         fmt::format("Trial {}", fit.trials[fitted.sample]));
        }
        for (const auto& cluster : clustering.clusters)
            marks += stroke(view, cluster.centroid, cluster.centroid + view.side / 10 * cluster.orientation, "shift");
        figures += view_figure(view, anatomy_slice(scene, view), marks, slice_caption(view));
    }
    return figures;
}

/// A cluster's trials one above the other, on the channel where their mean is greatest.
Html stacked_traces(const Scene& scene, const Recording& recording, const inverse::DipoleFit& fit,
                    const inverse::Clustering& clustering, int cluster) {
    constexpr std::size_t most_traces = 30;
    std::vector<const SingleTrial*> trials;
    for (std::size_t d = 0; d < fit.dipoles.size() && trials.size() < most_traces; ++d) {
        const auto trial = std::ranges::find(recording.trials, fit.trials[fit.dipoles[d].sample], &SingleTrial::number);
        if (clustering.numbers[d] == cluster && trial != recording.trials.end() &&
            std::ranges::count(trials, &*trial) == 0)
            trials.push_back(&*trial);
    }
    if (trials.empty() || recording.times.size() < 2) return {};
    ChannelGroup kind = group_channels(known_channels(recording, scene.content.sensors)).front();
    std::erase_if(kind.rows, [&](auto c) { return std::ranges::count(recording.bad, recording.channels[c].name) > 0; });
    if (kind.rows.empty()) return {};
    Eigen::MatrixXd sum = Eigen::MatrixXd::Zero(std::ssize(kind.rows), recording.values.cols());
    for (const SingleTrial* trial : trials) sum += trial->values(kind.rows, Eigen::indexing::all);
    Eigen::Index strongest = 0;
    const auto count = static_cast<double>(trials.size());
    const double height = std::max(sum.cwiseAbs().rowwise().maxCoeff().maxCoeff(&strongest) / count, 1e-300);
    const Eigen::Index channel = kind.rows[strongest];

    const Eigen::VectorXd times = Eigen::VectorXd::Map(recording.times.data(), sum.cols()) / units::ms;
    Axis numbers{"Trial", -2.5, count + 1.5};
    for (std::size_t k = 0; k < trials.size(); k += trials.size() / 12 + 1)
        numbers.ticks.emplace_back(count - 1 - static_cast<double>(k), std::to_string(trials[k]->number));
    Chart chart{{"Time, ms", times[0], times[times.size() - 1]}, numbers, 360, 320};
    double level = count;
    for (const SingleTrial* trial : trials) {
        chart.line(times, (2 * trial->values.row(channel).transpose().array() / height + --level).matrix(), "trace",
                   fmt::format("Trial {}", trial->number), 200);
    }
    const ShownUnit unit = shown_unit(kind);
    return chart.figure(swatch(series_colour(cluster)) + fmt::format("Cluster {} at {}; traces {:.3g} {} apart",
                                                                     cluster, recording.channels[channel].name,
                                                                     height / 2 / unit.size, unit.name));
}

Html cluster_table(const inverse::Clustering& clustering) {
    std::vector<Row> rows;
    for (const auto& [count, centroid, scatter, orientation, spread, moment] : clustering.clusters) {
        const int own = static_cast<int>(rows.size()) + 1;
        Row& row = rows.emplace_back(Row{swatch(series_colour(own)) + std::to_string(own), std::to_string(count)});
        add_position(row, centroid);
        row.insert(row.end(), {number(scatter.norm() / units::mm, 1), number(spread / units::degree, 0),
                               number(moment / units::nAm, 0)});
    }
    return table({"Cluster", "#Dipoles", "#x, mm", "#y, mm", "#z, mm", "#Scatter, mm", "#Spread of directions, degrees",
                  "#Median moment, nAm"},
                 rows);
}

}  // namespace

Section clusters_section(const Scene& scene) {
    Section section{"clusters", "Clusters"};
    for (const auto& [path, fit] : scene.content.fits) {
        if (!fit.clustering || fit.trials.empty()) continue;
        const auto& clustering = *fit.clustering;
        section.body += file_heading(path, scene.content.fits.size()) +
                        html("<p>{} among the trials whose goodness reaches {:g}%.</p>",
                             counted(clustering.clusters.size(), "cluster"), 100 * clustering.least_goodness);
        if (clustering.clusters.empty()) continue;
        Html traces;
        const auto& recordings = scene.content.recordings;
        for (int c = 1; recordings.size() == 1 && c <= std::min<int>(std::ssize(clustering.clusters), 6); ++c)
            traces += stacked_traces(scene, recordings.front().value, fit, clustering, c);
        section.body +=
            side_by_side(3, cluster_pictures(scene, fit, clustering) + traces) +
            html(
                "<p>Every trial is drawn, however far it is from the slice; grey ones are in no cluster. The "
                "white lines are the common directions. The scatter is the RMS distance from the centroid. It "
                "leaves out the head's uncertainty, which moves a whole cluster.</p>") +
            cluster_table(clustering);
    }
    return section;
}

}  // namespace headfield::report
