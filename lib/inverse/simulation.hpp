#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "forward/forward_model.hpp"
#include "head/dipole.hpp"
#include "signal/recording.hpp"

namespace headfield::inverse {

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
