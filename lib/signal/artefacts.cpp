#include "signal/artefacts.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "signal/averaging.hpp"
#include "signal/filter.hpp"

namespace headfield {
namespace {

struct ArtefactShape {
    double lowest, highest;  ///< the band in which it stands out, in Hz
    double reach;            ///< Within this time it is the largest value, and over.
    double tall_quantile;    ///< of the local peaks, which is surely one of them
    double over_median;      ///< of the local peaks, which it exceeds
};

/// Most local peaks of an ECG are beats, but few of an EOG are blinks.
ArtefactShape shape_of(Artefact artefact) {
    return artefact == Artefact::blink ? ArtefactShape{1, 10, 0.25, 0.99, 3} : ArtefactShape{8, 35, 0.25, 0.8, 0};
}

Eigen::VectorXd band_filter(double lowest, double highest, double rate) {
    return design_filter({lowest, std::min(highest, 0.4 * rate)}, rate);
}

/// The samples that are largest in size within `reach` samples, with their values.
std::vector<std::pair<Eigen::Index, double>> local_peaks(FilteredStream& trace, Eigen::Index samples,
                                                         Eigen::Index reach) {
    std::vector<std::pair<Eigen::Index, double>> peaks;
    const auto length = std::max(trace.block_length(), 8 * reach);
    for (Eigen::Index first = 0; first + 2 * reach < samples; first += length - 2 * reach) {
        Eigen::MatrixXd block{1, std::min(length, samples - first)};
        trace.read({0, {first, block.cols()}}, block);
        const Eigen::ArrayXd size = block.row(0).array().isFinite().select(block.row(0).array().abs(), 0);
        for (auto t = reach; t + reach < size.size(); ++t) {
            if (size[t] <= size[t - 1] || size[t] < size[t + 1]) continue;
            if (size[t] == size.segment(t - reach, 2 * reach + 1).maxCoeff())
                peaks.emplace_back(first + t, block(0, t));
        }
    }
    return peaks;
}

}  // namespace

std::vector<Eigen::Index> find_artefacts(const Stream& stream, double rate, Eigen::Index channel, Artefact artefact) {
    const auto shape = shape_of(artefact);
    FilteredStream trace{stream, {channel}, band_filter(shape.lowest, shape.highest, rate)};
    const auto peaks = local_peaks(trace, stream.samples, static_cast<Eigen::Index>(std::ceil(shape.reach * rate)));
    if (peaks.empty()) return {};
    std::vector<double> sizes;
    sizes.reserve(peaks.size());
    for (const auto& peak : peaks) sizes.push_back(std::abs(peak.second));
    const double least = std::max(0.4 * quantile(sizes, shape.tall_quantile), shape.over_median * quantile(sizes, 0.5));
    std::vector<Eigen::Index> upward;
    std::vector<Eigen::Index> downward;
    for (const auto& [sample, value] : peaks) {
        if (std::abs(value) > least) (value > 0 ? upward : downward).push_back(sample);
    }
    return upward.size() >= downward.size() ? upward : downward;
}

std::vector<Projector> artefact_projectors(const Stream& stream, double rate, const Channels& channels,
                                           const Rows& rows, const std::vector<Eigen::Index>& peaks,
                                           Artefact artefact) {
    // More would add time, and little else.
    constexpr std::size_t most_peaks = 500;
    const auto reach = static_cast<Eigen::Index>(std::ceil(shape_of(artefact).reach * rate));
    std::vector<Excerpt> excerpts;
    for (std::size_t k = 0; k < peaks.size(); k += peaks.size() / most_peaks + 1) {
        const SampleRange range{peaks[k] - reach, 2 * reach + 1};
        const auto stretch = stream.stretch_at(peaks[k]);
        if (range.first >= stretch.first && end_of(range) <= end_of(stretch)) excerpts.push_back({0, range});
    }
    FilteredStream filtered{stream, rows, band_filter(1, 35, rate)};
    const auto no_limits = Eigen::VectorXd::Constant(std::ssize(rows), std::numeric_limits<double>::infinity());
    const auto average = average_trials(filtered, excerpts, {no_limits});
    if (std::ranges::count(average.outcomes, TrialOutcome::kept) < 5) {
        refuse(Problem::too_few_artefacts, "has {} {}s on that channel, too few for a projector.", excerpts.size(),
               name_of(artefact));
    }
    const Eigen::MatrixXd values = average.values.array().isFinite().select(average.values, 0);
    std::vector<Projector> projectors;
    for (const auto& group : group_channels(channels)) {
        const Eigen::MatrixXd own = values(group.rows, Eigen::indexing::all);
        const auto [powers, patterns] = symmetric_eigen(dense::outer(own, own));
        if (group.rows.size() < 2 || !(powers[0] > 0)) continue;
        const auto kind = fmt::format("{} ({})", name_of(group.type), group.unit);
        note("{} {}s; their projector for {} removes {:.0f}% of their average", peaks.size(), name_of(artefact), kind,
             100 * powers[0] / powers.sum());
        projectors.push_back(
            {name_of(artefact) + ", " + kind, names_of(picked(channels, group.rows)), patterns.col(0)});
    }
    return projectors;
}

}  // namespace headfield
