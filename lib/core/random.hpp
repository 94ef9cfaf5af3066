#pragma once

#include <cmath>
#include <cstdint>

#include "core/geometry.hpp"
#include "core/units.hpp"

namespace headfield {

/// SplitMix64 (Steele, Lea and Flood 2014). The standard distributions differ between libraries; these do not.
class Random {
public:
    explicit Random(std::uint64_t seed) : state_{seed} {}

    std::uint64_t bits() {
        std::uint64_t z = state_ += 0x9e3779b97f4a7c15U;
        z = (z ^ z >> 30U) * 0xbf58476d1ce4e5b9U;
        z = (z ^ z >> 27U) * 0x94d049bb133111ebU;
        return z ^ z >> 31U;
    }
    double uniform(double low = 0, double high = 1) {
        return low + (high - low) * static_cast<double>(bits() >> 11U) * 0x1p-53;
    }
    double normal() {
        const double radius = std::sqrt(-2 * std::log(1 - uniform()));
        return radius * std::cos(uniform(0, 2 * std::numbers::pi));
    }
    Vec3 direction() { return Vec3{normal(), normal(), normal()}.normalized(); }

private:
    std::uint64_t state_;
};

}  // namespace headfield
