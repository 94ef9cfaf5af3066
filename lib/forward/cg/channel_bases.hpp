#pragma once

#include <optional>

#include "forward/family.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/electrode_loads.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "solve/reduced_basis.hpp"

namespace headfield::forward::cg {

/// For every channel, a few solutions whose combinations give its row of the transfer matrix at any conductivities.
///
/// Each is solved where the ones before it seem to do worst. What is solved for is their error there, so it is both
/// their check and the next vector, and needs ever fewer iterations.
class ChannelBases {
public:
    /// Does all the solving. The arguments must outlive this.
    ChannelBases(const System& system, const SensorSet& sensors, const fem::DipoleLoads& dipoles,
                 const FamilyOptions& options);
    ChannelBases(const ChannelBases&) = delete;
    ChannelBases& operator=(const ChannelBases&) = delete;
    ~ChannelBases() = default;

    /// Channels x vectors. A channel with fewer vectors than others has zeros.
    Eigen::MatrixXd weights(const Factors& factors) const;

    /// Channels x (3 * vectors): each vector's gradient at a dipole.
    Eigen::MatrixXd gradients(const DipoleLoad& load) const;

    /// Channels x vectors: each vector as one electrode reads it.
    Eigen::MatrixXd readings(std::size_t sensor) const;

    /// Channels x 3: the dipole's own magnetic field, and zeros for electrodes.
    Gain primary_gain(const Vec3& position) const;

private:
    Eigen::Index vector_count() const;
    void build(const fem::DipoleLoads& dipoles, const FamilyOptions& options);
    Eigen::VectorXd newest_errors(const Eigen::MatrixXd& before, const std::vector<DipoleLoad>& loads,
                                  const FamilyOptions& options) const;

    std::span<const Sensor> sensors_;
    fem::ElectrodeLoads electrodes_;
    std::vector<fem::MagneticLoads>
        magnetic_;  ///< of the whole head and then of each parameter's tissues; none without MEG
    std::vector<solve::SparseMatrix> parts_;  ///< of each parameter's tissues
    solve::AffineMatrix matrix_;
    std::vector<solve::ReducedBasis> batches_;
};

}  // namespace headfield::forward::cg
