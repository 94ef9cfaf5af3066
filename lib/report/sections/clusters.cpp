#include <algorithm>

#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

Colour cluster_colour(int number) {
    constexpr std::array<Colour, 5> colours{
        {{255, 84, 64}, {70, 190, 255}, {255, 197, 61}, {92, 242, 154}, {220, 120, 255}}};
    return number == 0 ? Colour{150, 150, 150} : colours.at((number - 1) % colours.size());
}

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
            marks += dot(view, fitted.dipole.position, number > 0 ? 3 : 2, cluster_colour(number),
                         fmt::format("Trial {}", fit.trials[fitted.sample]));
        }
        for (const auto& cluster : clustering.clusters)
            marks += stroke(view, cluster.centroid, cluster.centroid + view.side / 10 * cluster.orientation, "shift");
        figures += view_figure(view, anatomy_slice(scene, view), marks, slice_caption(view));
    }
    return side_by_side(3, figures);
}

Html cluster_table(const inverse::Clustering& clustering) {
    std::vector<Row> rows;
    for (const auto& [count, centroid, scatter, orientation, spread, moment] : clustering.clusters) {
        const int own = static_cast<int>(rows.size()) + 1;
        Row& row = rows.emplace_back(Row{swatch(cluster_colour(own)) + std::to_string(own), std::to_string(count)});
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
        section.body +=
            cluster_pictures(scene, fit, clustering) +
            html(
                "<p>Every trial is drawn, however far it is from the slice; grey ones are in no cluster. The "
                "white lines are the common directions. The scatter is the RMS distance from the centroid. It "
                "leaves out the head's uncertainty, which moves a whole cluster.</p>") +
            cluster_table(clustering);
    }
    return section;
}

}  // namespace headfield::report
