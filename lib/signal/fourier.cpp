#include "signal/fourier.hpp"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <mutex>
#include <new>

namespace headfield {
namespace {

/// Of FFTW's functions, only those that execute a plan may run side by side.
std::mutex& planner_mutex() {
    static std::mutex mutex;
    return mutex;
}

void destroy_plan(void* plan) {
    const std::lock_guard lock{planner_mutex()};
    fftw_destroy_plan(static_cast<fftw_plan>(plan));
}

/// The spectrum follows the samples, at a multiple of 64 bytes.
Eigen::Index spectrum_offset(Eigen::Index length) {
    return (length + 7) / 8 * 8;
}

fftw_complex* bins_of(Fourier::Workspace& work) {
    return reinterpret_cast<fftw_complex*>(work.spectrum().data());
}

}  // namespace

Fourier::Workspace::Workspace(const Fourier& fourier)
    : length_{fourier.length()}, memory_{fftw_alloc_real(spectrum_offset(length_) + length_ + 2), fftw_free} {
    if (!memory_) throw std::bad_alloc{};
}

Eigen::Map<Eigen::VectorXcd> Fourier::Workspace::spectrum() {
    return {reinterpret_cast<std::complex<double>*>(memory_.get() + spectrum_offset(length_)), length_ / 2 + 1};
}

Fourier::Fourier(Eigen::Index length) : length_{length} {
    Workspace work{*this};
    const auto count = static_cast<int>(length);
    // A measured plan would change the rounding from run to run.
    const std::lock_guard lock{planner_mutex()};
    forward_ = {fftw_plan_dft_r2c_1d(count, work.samples().data(), bins_of(work), FFTW_ESTIMATE), destroy_plan};
    backward_ = {fftw_plan_dft_c2r_1d(count, bins_of(work), work.samples().data(), FFTW_ESTIMATE), destroy_plan};
}

Eigen::Index Fourier::quick_length(Eigen::Index least) {
    const auto power =
        static_cast<Eigen::Index>(std::bit_ceil(static_cast<std::size_t>(std::max<Eigen::Index>(least, 16))));
    for (const Eigen::Index eighths : {5, 6}) {
        if (power / 8 * eighths >= least) return power / 8 * eighths;
    }
    return power;
}

void Fourier::forward(Workspace& work) const {
    fftw_execute_dft_r2c(static_cast<fftw_plan>(forward_.get()), work.samples().data(), bins_of(work));
}

void Fourier::backward(Workspace& work) const {
    fftw_execute_dft_c2r(static_cast<fftw_plan>(backward_.get()), bins_of(work), work.samples().data());
}

}  // namespace headfield
