#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "forward/forward_model.hpp"
#include "inverse/dipole.hpp"
#include "sensors/recording.hpp"

namespace headfield::inverse {

enum class Waveform { half_sine, gaussian, sine, constant };

/// The factor on a dipole's moment over time. Each waveform peaks at 1.
struct TimeCourse {
    Waveform waveform = Waveform::half_sine;
    /// The time of a pulse's peak, by default the middle of the recording; or of a sine's rise through zero, by
    /// default 0.
    std::optional<double> latency = std::nullopt;
    /// A half sine's duration, by default such that it just spans every sample; or a Gaussian's full width at half
    /// maximum, by default a quarter of that.
    std::optional<double> width = std::nullopt;
    double frequency = 0;  ///< of a sine
};

struct SimulatedDipole {
    Dipole dipole;
    TimeCourse course = {};
};

/// The multiples of 1 / `rate` after `first`, up to `last`.
struct Sampling {
    double first;
    double last;
    double rate;
};

/// What the model's channels read, free of noise. Refuses dipoles outside the skull, and those that no sample sees.
Recording simulate(const forward::ForwardModel& model, const std::vector<SimulatedDipole>& dipoles,
                   const Sampling& sampling);

/// Adds independent Gaussian noise and stores its covariance. Within each sensor type and unit, the RMS of the signal
/// over all channels and samples is `snr` times that of the noise.
void add_noise(Recording& recording, double snr, std::uint64_t seed);

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::Waveform> =
    std::array{"half-sine", "gaussian", "sine", "constant"};
