#include "signal/band_power.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/dense.hpp"
#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"

namespace headfield {
namespace {

/// The first of the band's frequencies, and their number.
std::pair<Eigen::Index, Eigen::Index> bins_of(const Band& band, double rate, Eigen::Index length) {
    const double step = rate / static_cast<double>(length);
    const auto first = static_cast<Eigen::Index>(std::ceil(band.low / step - 1e-6));
    const auto last = std::min(static_cast<Eigen::Index>(std::floor(band.high / step + 1e-6)), (length - 1) / 2);
    return {first, last - first + 1};
}

}  // namespace

Eigen::Index segment_length(const Band& band, double rate, Eigen::Index available) {
    if (band.high >= rate / 2)
        refuse("its rate of {:g} Hz holds nothing from {:g} Hz on. Give a lower band.", rate, rate / 2);
    const auto length = std::min(available, std::lround(rate * std::max(2.0, 4 / band.low)));
    const double seconds = static_cast<double>(length) / rate;
    if (seconds * band.low < 1 || bins_of(band, rate, length).second < 1) {
        refuse(
            "{:.4g} ms are too short to tell {:g} to {:g} Hz from other frequencies. Give a wider band, or a longer "
            "time and baseline.",
            seconds / units::ms, band.low, band.high);
    }
    return length;
}

BandSum::BandSum(const Band& band, double rate, Eigen::Index length, Eigen::Index channels)
    : fourier_{length},
      window_{Eigen::ArrayXd::LinSpaced(length, 0, std::numbers::pi).sin().square()},
      first_bin_{bins_of(band, rate, length).first},
      bins_{bins_of(band, rate, length).second},
      sum_{Eigen::MatrixXd::Zero(channels, channels)} {}

void BandSum::add(const Eigen::Ref<const Eigen::MatrixXd>& samples) {
    const auto length = window_.size();
    // They are spread evenly, so that the last ends with the samples.
    const auto steps = std::lround(2 * static_cast<double>(samples.rows() - length) / static_cast<double>(length));
    for (Eigen::Index step = 0; step <= steps; ++step, ++segments_) {
        const auto first = step * (samples.rows() - length) / std::max(steps, 1L);
        Eigen::MatrixXd parts = Eigen::MatrixXd::Zero(2 * bins_, samples.cols());
        parallel_chunks(samples.cols(), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            Fourier::Workspace work{fourier_};
            for (auto c = begin; c < end; ++c) {
                const auto segment = samples.col(c).segment(first, length).array();
                if (!std::isfinite(segment.sum())) continue;
                work.samples() = (segment - segment.mean()) * window_;
                fourier_.forward(work);
                const auto own = work.spectrum().segment(first_bin_, bins_);
                parts.col(c) << own.real(), own.imag();
            }
        });
        sum_ += dense::inner(parts, parts);
    }
}

std::optional<Covariance> BandSum::covariance(const Channels& channels) const {
    if (segments_ == 0) return std::nullopt;
    // Each frequency stands for its negative too.
    const double scale = 2 / (segments_ * static_cast<double>(window_.size()) * window_.square().sum());
    return Covariance{names_of(channels), scale * sum_,
                      static_cast<int>(std::min(segments_ * static_cast<double>(bins_ + 1), 1e9))};
}

}  // namespace headfield
