#include "inverse/simulation.hpp"

#include <cmath>

#include "core/diagnostics.hpp"
#include "core/random.hpp"
#include "forward/lead_field.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::inverse {
namespace {

using std::numbers::pi;

double factor_at(const TimeCourse& course, const std::vector<double>& times, double rate, double time) {
    const double span = times.back() - times.front() + 2 / rate;
    const double from_peak = time - course.latency.value_or((times.front() + times.back()) / 2);
    switch (course.waveform) {
        case Waveform::half_sine: {
            const double phase = from_peak / course.width.value_or(span);
            return std::abs(phase) < 0.5 - 1e-12 ? std::cos(pi * phase) : 0;
        }
        case Waveform::gaussian:
            return std::exp2(-4 * std::pow(from_peak / course.width.value_or(span / 4), 2));
        case Waveform::sine:
            return std::sin(2 * pi * course.frequency * (time - course.latency.value_or(0)));
        case Waveform::constant:
            break;
    }
    return 1;
}

}  // namespace

Recording simulate(const forward::ForwardModel& model, const std::vector<SimulatedDipole>& dipoles,
                   const Sampling& sampling) {
    const auto samples = static_cast<Eigen::Index>((sampling.last - sampling.first) * sampling.rate + 1e-6) + 1;
    std::vector<double> times(samples);
    for (Eigen::Index t = 0; t < samples; ++t) times[t] = sampling.first + static_cast<double>(t) / sampling.rate;

    Points positions;
    Eigen::MatrixXd moments{3 * std::ssize(dipoles), samples};
    for (Eigen::Index d = 0; d < std::ssize(dipoles); ++d) {
        const auto& [dipole, course] = dipoles[d];
        if (2 * course.frequency >= sampling.rate) {
            refuse(Problem::rate_too_low, "dipole {} has {} Hz, which {} samples a second cannot carry.", d + 1,
                   course.frequency, sampling.rate);
        }
        Eigen::RowVectorXd factors{samples};
        for (Eigen::Index t = 0; t < samples; ++t) factors[t] = factor_at(course, times, sampling.rate, times[t]);
        if (factors.isZero(1e-9)) {
            refuse(Problem::dipole_never_active, "dipole {} is zero at every sample.", d + 1);
        }
        moments.middleRows<3>(3 * d) = dipole.moment * factors;
        positions.push_back(dipole.position);
    }
    Recording recording{model.channels(), times, forward::gains(model, positions) * moments};
    recording.condition = "simulated";
    return recording;
}

void add_noise(Recording& recording, double snr, std::uint64_t seed) {
    auto& values = recording.values;
    Eigen::VectorXd deviations{values.rows()};
    for (const auto& group : group_channels(recording.channels)) {
        const double rms = std::sqrt(values(group.rows, Eigen::indexing::all).array().square().mean());
        // A radial dipole in a sphere leaves rounding, some ten powers of ten below a faint field.
        if (rms < 1e-24) {
            refuse(Problem::silent_in_noise,
                   "the dipoles are silent on the {} channels ({}), so the SNR sets no noise level there. Turn them, "
                   "or leave those channels out.",
                   name_of(group.type), group.unit);
        }
        deviations(group.rows).setConstant(rms / snr);
        note("{}: noise of {:.3g} {} RMS", name_of(group.type), rms / snr, group.unit);
    }
    Random random{seed};
    for (Eigen::Index t = 0; t < values.cols(); ++t) {
        for (Eigen::Index c = 0; c < values.rows(); ++c) values(c, t) += deviations[c] * random.normal();
    }
    recording.noise = Covariance{names_of(recording.channels), deviations.cwiseAbs2().asDiagonal()};
}

}  // namespace headfield::inverse
