#include "store/uncertainty.hpp"

#include <algorithm>

#include "store/groups.hpp"

namespace headfield::store {

using inverse::Cluster;
using inverse::Credible;
using inverse::GreySource;

void put_axes(Writer& file, const std::string& name, const std::vector<Mat3>& axes) {
    file.array(name, axes.empty() ? nullptr : axes.front().data(), {std::ssize(axes), 3, 3}, "m");
}

std::vector<Mat3> get_axes(const Reader& file, const std::string& name, std::int64_t count) {
    const auto values = file.array<double>(name, {count, 3, 3});
    std::vector<Mat3> axes(count);
    for (std::int64_t k = 0; k < count; ++k) axes[k] = Mat3::Map(&values[9 * k]);
    return axes;
}

void put_uncertainty(Writer& file, const inverse::Uncertainty& uncertainty) {
    const auto& dipoles = uncertainty.dipoles;
    file.text("priors", uncertainty.priors);
    put_axes(file, "/sources/credible", column(dipoles, &Credible::axes));
    file.strings("/causes", all_names<inverse::Cause>());
    const auto shares = column(dipoles, &Credible::shares);
    file.array("/sources/shares", shares.front().data(), {std::ssize(shares), inverse::cause_count}, "1");

    const auto grey = column(dipoles, [](const Credible& one) {
        return one.grey.value_or(GreySource{{Vec3::Zero(), Vec3::Zero()}, 0, 0, -1});
    });
    file.points("/grey/position", column(grey, [](const GreySource& one) { return one.dipole.position; }));
    file.points("/grey/moment", column(grey, [](const GreySource& one) { return one.dipole.moment; }), "A m");
    file.array("/grey/lower", column(grey, &GreySource::lower), "A m");
    file.array("/grey/upper", column(grey, &GreySource::upper), "A m");
    file.array("/grey/probability", column(grey, &GreySource::probability));

    std::vector<std::int64_t> starts{0};
    Points positions;
    std::vector<double> values;
    for (const auto& one : uncertainty.probabilities) {
        positions.insert(positions.end(), one.positions.begin(), one.positions.end());
        values.insert(values.end(), one.values.begin(), one.values.end());
        starts.push_back(std::ssize(values));
    }
    file.number("spacing", uncertainty.spacing);
    file.array("/probability/start", starts);
    file.points("/probability/position", positions);
    file.array("/probability/value", values);
}

inverse::Uncertainty get_uncertainty(const Reader& file, std::int64_t count) {
    inverse::Uncertainty uncertainty{{}, {}, file.number("spacing"), file.text("priors")};
    const auto starts = file.array<std::int64_t>("/probability/start");
    const auto values = file.array<double>("/probability/value");
    const auto places = file.points("/probability/position", std::ssize(values));
    file.require(!starts.empty() && starts.front() == 0 && starts.back() == std::ssize(values) &&
                     std::ranges::adjacent_find(starts, std::greater_equal{}) == starts.end(),
                 "its probabilities are out of order");
    for (std::size_t k = 1; k < starts.size(); ++k) {
        uncertainty.probabilities.push_back({{places.begin() + starts[k - 1], places.begin() + starts[k]},
                                             {values.begin() + starts[k - 1], values.begin() + starts[k]}});
    }
    const auto axes = get_axes(file, "/sources/credible", count);
    const auto shares = file.matrix("/sources/shares", {count, inverse::cause_count});
    const auto positions = file.points("/grey/position", count);
    const auto moments = file.points("/grey/moment", count);
    const auto lower = file.array<double>("/grey/lower", {count});
    const auto upper = file.array<double>("/grey/upper", {count});
    const auto own = file.array<Index>("/grey/probability", {count});
    for (std::int64_t d = 0; d < count; ++d) {
        file.require(own[d] < std::ssize(uncertainty.probabilities), "a dipole's probability is missing");
        auto& credible = uncertainty.dipoles.emplace_back(Credible{axes[d], shares.row(d)});
        if (own[d] >= 0) credible.grey = {{positions[d], moments[d]}, lower[d], upper[d], own[d]};
    }
    return uncertainty;
}

void put_clustering(Writer& file, const inverse::Clustering& clustering) {
    const auto& clusters = clustering.clusters;
    file.number("least_goodness", clustering.least_goodness);
    file.array("/sources/cluster", clustering.numbers);
    file.array("/clusters/count", column(clusters, &Cluster::count));
    file.points("/clusters/centroid", column(clusters, &Cluster::centroid));
    put_axes(file, "/clusters/scatter", column(clusters, &Cluster::scatter));
    file.points("/clusters/orientation", column(clusters, &Cluster::orientation), "1");
    file.array("/clusters/spread", column(clusters, &Cluster::spread), "rad");
    file.array("/clusters/moment", column(clusters, &Cluster::moment), "A m");
}

inverse::Clustering get_clustering(const Reader& file, std::int64_t count) {
    inverse::Clustering clustering{
        {}, file.array<std::int32_t>("/sources/cluster", {count}), file.number("least_goodness")};
    const auto counts = file.array<std::int32_t>("/clusters/count");
    const auto size = std::ssize(counts);
    const auto centroids = file.points("/clusters/centroid", size);
    const auto scatters = get_axes(file, "/clusters/scatter", size);
    const auto orientations = file.points("/clusters/orientation", size);
    const auto spreads = file.array<double>("/clusters/spread", {size});
    const auto moments = file.array<double>("/clusters/moment", {size});
    for (const int number : clustering.numbers) file.require(number >= 0 && number <= size, "a cluster is missing");
    for (std::int64_t k = 0; k < size; ++k)
        clustering.clusters.push_back({counts[k], centroids[k], scatters[k], orientations[k], spreads[k], moments[k]});
    return clustering;
}

}  // namespace headfield::store
