#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

namespace headfield {

/// In Hz. The first two are the edges of the band that passes whole.
struct FilterBand {
    std::optional<double> highpass = std::nullopt;
    std::optional<double> lowpass = std::nullopt;
    std::vector<double> notches = {};

    bool is_set() const { return highpass || lowpass || !notches.empty(); }
};

/// Such as "high-pass 1 Hz, low-pass 30 Hz".
std::string describe(const FilterBand& band);

/// The impulse response of a zero-phase filter, of odd length and centred; a single 1 if no band is set. It is MNE's
/// default design (Gramfort et al. 2013; Widmann et al. 2015). Refuses a band that the rate does not allow.
Eigen::VectorXd design_filter(const FilterBand& band, double rate);

}  // namespace headfield
