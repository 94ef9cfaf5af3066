#include "report/moments.hpp"

#include <algorithm>
#include <set>

#include "core/units.hpp"

namespace headfield::report {

std::vector<const inverse::FittedDipole*> strongest_dipoles(const inverse::DipoleFit& fit) {
    std::vector<const inverse::FittedDipole*> strongest;
    for (const auto& fitted : fit.dipoles) {
        const auto known = std::ranges::find(strongest, fitted.number, &inverse::FittedDipole::number);
        if (known == strongest.end()) {
            strongest.push_back(&fitted);
        } else if (fitted.dipole.moment.norm() > (*known)->dipole.moment.norm()) {
            *known = &fitted;
        }
    }
    return strongest;
}

std::string sample_text(const inverse::DipoleFit& fit, Index sample) {
    return time_text(fit.times[sample]) + (fit.trials.empty() ? "" : fmt::format(" of trial {}", fit.trials[sample]));
}

std::vector<Index> shown_samples(const inverse::DipoleFit& fit) {
    if (fit.motion != inverse::Motion::moving) {
        std::set<Index> samples;
        for (const auto* fitted : strongest_dipoles(fit)) samples.insert(fitted->sample);
        return {samples.begin(), samples.end()};
    }
    const auto& goodness = fit.goodness;
    std::vector<const inverse::FittedDipole*> peaks;
    for (const auto& fitted : fit.dipoles) {
        const Index s = fitted.sample;
        const Index next = std::min<Index>(s + 1, static_cast<Index>(goodness.size() - 1));
        if (goodness[s] >= goodness[std::max(s - 1, 0)] && goodness[s] >= goodness[next]) peaks.push_back(&fitted);
    }
    std::ranges::stable_sort(peaks, std::greater{}, [&](const auto* peak) { return goodness[peak->sample]; });

    std::vector<Index> samples;
    Points places;
    for (const auto* peak : peaks) {
        if (samples.size() == 3 || goodness[peak->sample] < 0.8 * goodness[peaks.front()->sample]) break;
        const auto near = [&](const Vec3& place) { return (place - peak->dipole.position).norm() < 10 * units::mm; };
        if (std::ranges::any_of(places, near) || std::ranges::count(samples, peak->sample) > 0) continue;
        samples.push_back(peak->sample);
        for (const auto& fitted : fit.dipoles) {
            if (fitted.sample == peak->sample) places.push_back(fitted.dipole.position);
        }
    }
    std::ranges::sort(samples);
    return samples;
}

std::string time_text(double time) {
    return fmt::format("{} ms", std::round(time / units::ms * 100) / 100 + 0.0);
}

std::string interval_text(double first, double last) {
    return first == last ? "at " + time_text(first) : "from " + time_text(first) + " to " + time_text(last);
}

}  // namespace headfield::report
