#pragma once

#include "forward/fem/electrode_discs.hpp"
#include "forward/fem/job.hpp"
#include "forward/fem/magnetic_loads.hpp"

namespace headfield::forward::fem {

/// What a method's coils and point electrodes put on its unknowns.
struct SensorLoads {
    std::vector<std::vector<std::pair<Index, float>>> shares;  ///< of each sensor; empty for a coil
    std::vector<Index> outer;                                  ///< through which an electrode's current leaves
    std::optional<MagneticLoads> magnetic;
};

class PointJob : public SparseJob {
public:
    PointJob(const solve::SparseMatrix& matrix, std::span<const Sensor> sensors, SensorLoads loads,
             std::vector<Index> kept, double tolerance, const char* noun)
        : SparseJob{sensors, std::move(kept), tolerance, noun}, matrix_{&matrix}, loads_{std::move(loads)} {}

    /// The electrodes become these discs.
    void cover_with(const std::vector<Disc>& discs, const FiniteElectrodes& electrodes) {
        if (discs.empty()) return;
        shunted_ = with_shunts(*matrix_, discs, electrodes.impedance);
        for (std::size_t s = 0; s < sensors().size(); ++s) {
            if (auto own = disc_shares(discs, electrodes, sensors()[s]); !own.empty())
                loads_.shares[s] = std::move(own);
        }
    }

    bool has_discs() const override { return shunted_.has_value(); }

private:
    const solve::SparseMatrix& matrix() const override { return shunted_ ? *shunted_ : *matrix_; }

    void add_loads(int batch, solve::Block& loads) const override {
        if (loads_.magnetic) loads_.magnetic->add_to(batch_of(sensors(), batch), loads);
        add_electrodes(batch, loads_.shares, loads_.outer, loads);
    }

    const solve::SparseMatrix* matrix_;
    SensorLoads loads_;
    std::optional<solve::SparseMatrix> shunted_;
};

}  // namespace headfield::forward::fem
