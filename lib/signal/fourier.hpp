#pragma once

#include <Eigen/Core>
#include <memory>

// The one wrapper of FFTW.
namespace headfield {

/// The discrete Fourier transform of real signals of one length. Threads may share it, each with its own Workspace.
class Fourier {
public:
    /// Aligned as FFTW wants it.
    class Workspace {
    public:
        explicit Workspace(const Fourier& fourier);

        Eigen::Map<Eigen::VectorXd> samples() { return {memory_.get(), length_}; }
        /// From zero frequency to half the rate.
        Eigen::Map<Eigen::VectorXcd> spectrum();

    private:
        Eigen::Index length_;
        std::unique_ptr<double, void (*)(void*)> memory_;
    };

    explicit Fourier(Eigen::Index length);

    /// The least length from `least` on that is quick to transform.
    static Eigen::Index quick_length(Eigen::Index least);

    Eigen::Index length() const { return length_; }
    /// From the samples to the spectrum.
    void forward(Workspace& work) const;
    /// From the spectrum, which is lost, to the samples times their number.
    void backward(Workspace& work) const;

private:
    Eigen::Index length_;
    std::shared_ptr<void> forward_;
    std::shared_ptr<void> backward_;
};

}  // namespace headfield
