#include "signal/spectrum.hpp"

#include <algorithm>
#include <numbers>

#include "signal/fourier.hpp"

namespace headfield {

PowerSpectrum power_spectrum(const Eigen::Ref<const Eigen::MatrixXd>& values, double rate) {
    const auto length = std::clamp<Eigen::Index>(static_cast<Eigen::Index>(2 * rate), 2, values.cols());
    const auto count = static_cast<double>(length);
    const Eigen::ArrayXd hann =
        (Eigen::ArrayXd::LinSpaced(length, 0, count - 1) * std::numbers::pi / count).sin().square();
    const Fourier fourier{length};
    Fourier::Workspace work{fourier};
    PowerSpectrum spectrum{rate / count, Eigen::MatrixXd::Zero(values.rows(), length / 2 + 1)};
    double segments = 0;
    for (Eigen::Index first = 0; first + length <= values.cols(); first += length / 2, ++segments) {
        for (Eigen::Index c = 0; c < values.rows(); ++c) {
            const Eigen::ArrayXd segment = values.row(c).segment(first, length);
            if (!segment.allFinite()) continue;
            work.samples() = (segment - segment.mean()) * hann;
            fourier.forward(work);
            spectrum.density.row(c) += work.spectrum().cwiseAbs2();
        }
    }
    // Every frequency but the two ends stands for its negative too.
    spectrum.density.middleCols(1, (length - 1) / 2) *= 2;
    spectrum.density /= segments * rate * hann.square().sum();
    return spectrum;
}

}  // namespace headfield
