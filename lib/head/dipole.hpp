#pragma once

#include <optional>

#include "core/geometry.hpp"
#include "core/names.hpp"

namespace headfield {

struct Dipole {
    Vec3 position;
    Vec3 moment;  ///< in A m
};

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

template <>
inline constexpr auto enum_names<Waveform> = std::array{"half-sine", "gaussian", "sine", "constant"};

}  // namespace headfield
