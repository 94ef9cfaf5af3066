#include "inverse/imaging/contrast.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/random.hpp"

namespace headfield::inverse {
namespace {

void pool_covariances(std::optional<Covariance>& a, std::optional<Covariance>& b, double share_of_a) {
    if (a && b && a->names == b->names && !a->matrix.isApprox(b->matrix)) {
        a->matrix = share_of_a * a->matrix + (1 - share_of_a) * b->matrix;
        a->degrees_of_freedom += b->degrees_of_freedom;
    }
    if (a) b = a;
    if (b) a = b;
}

/// The size of noise is positive, so the average of fewer trials would look stronger everywhere. Noise that is added to
/// the other evens that out, as leaving out its trials would.
void even_out_noise(Measurement& a, Measurement& b, const NoiseLevels& noise) {
    if (noise[0] == noise[1]) return;
    if (!a.has_noise_covariance) {
        if (std::max(noise[0], noise[1]) > 1.1 * std::min(noise[0], noise[1]))
            warn("the conditions differ in their trials, so the noisier looks stronger. Import them with a baseline.");
        return;
    }
    note("noise is added to the average of more trials, so that both have as much");
    Eigen::MatrixXd& quieter = noise[0] < noise[1] ? a.whitened : b.whitened;
    Random random{std::bit_cast<std::uint32_t>(static_cast<float>(quieter.norm()))};
    for (double& value : quieter.reshaped()) value += std::sqrt(std::abs(noise[0] - noise[1])) * random.normal();
}

}  // namespace

NoiseLevels pool_conditions(Recording& a, Recording& b) {
    for (const auto& name : b.bad) {
        if (std::ranges::count(a.bad, name) == 0) a.bad.push_back(name);
    }
    for (const Projector& projector : b.projectors) {
        const auto is_same = [&](const Projector& p) {
            return p.names == projector.names && p.pattern == projector.pattern;
        };
        if (std::ranges::none_of(a.projectors, is_same)) a.projectors.push_back(projector);
    }
    b.bad = a.bad;
    b.projectors = a.projectors;
    const double trials_a = a.averages;
    const double trials_b = b.averages;
    pool_covariances(a.noise, b.noise, trials_a / (trials_a + trials_b));
    pool_covariances(a.data_covariance, b.data_covariance, 0.5);
    a.averages = b.averages = std::min(a.averages, b.averages);
    return {a.averages / trials_a, b.averages / trials_b};
}

SourceMap contrast_image(const forward::LeadField& lead_field, Measurement a, Measurement b, const NoiseLevels& noise,
                         ImagingSettings settings) {
    if (a.gain_rows != b.gain_rows || a.whitener.rows() != b.whitener.rows() || !a.whitener.isApprox(b.whitener))
        refuse("has other channels than the first condition. Map it by itself, and subtract that map.");
    if (a.band && maps_power(a, settings)) {
        if (!b.band || b.band->band.low != a.band->band.low || b.band->band.high != a.band->band.high)
            refuse("has another band than the first condition. Import both alike.");
        a.band->baseline = b.band->active;
        settings.against_baseline = true;
        return source_image(lead_field, a, settings);
    }
    const auto count = std::ssize(a.times);
    if (!std::ranges::equal(a.times, b.times, [](double s, double t) { return std::abs(s - t) < 1e-6; }))
        refuse("has other times than the first condition. Import both alike.");
    even_out_noise(a, b, noise);
    a.times.insert(a.times.end(), b.times.begin(), b.times.end());
    a.whitened.conservativeResize(Eigen::NoChange, 2 * count);
    a.whitened.rightCols(count) = b.whitened;
    SourceMap map = source_image(lead_field, a, settings);
    map.values = (map.values.leftCols(count).cwiseAbs() - map.values.rightCols(count).cwiseAbs()).eval();
    map.windows.conservativeResize(count, 2);
    map.peak_areas.clear();
    return map;
}

void subtract_map(SourceMap& a, const SourceMap& b) {
    if (b.method != a.method || b.unit != a.unit || b.band != a.band || !b.contrast.empty() || !b.trials.empty())
        refuse("is no plain {} map of an average, like the one that is being made. Make both alike.", a.method);
    if (b.sources.positions != a.sources.positions) refuse("has other sources. Make both maps on one source space.");
    if (b.windows.rows() != a.windows.rows() || !(b.windows - a.windows).isZero(1e-6))
        refuse("has other times. Make both maps with the same ones.");
    if (a.unit == "dB") {
        a.values -= b.values;
    } else if (a.band) {
        a.values = (a.values.array() > 0 && b.values.array() > 0)
                       .select(10 * (a.values.array() / b.values.array()).log10(), 0);
        a.unit = "dB";
    } else {
        a.values = a.values.cwiseAbs() - b.values.cwiseAbs();
    }
    a.peak_areas.clear();
}

}  // namespace headfield::inverse
