#pragma once

#include <Eigen/Core>

#include "mesh/anatomy.hpp"
#include "sensors/channels.hpp"

namespace headfield::forward {

/// Channels x 3: the readings for a unit dipole along x, y and z, in each channel's unit per A m.
using Gain = Eigen::Matrix<double, Eigen::Dynamic, 3>;

/// All that inverse methods see of a forward method. Threads may share one.
class ForwardModel {
public:
    virtual ~ForwardModel() = default;

    virtual const Channels& channels() const = 0;
    virtual const Anatomy& anatomy() const = 0;

    /// The gain of a dipole inside the skull, with EEG against the average of all EEG channels, and contacts
    /// against their reference.
    Gain gain(const Vec3& position) const;

    /// Side by side. This may need far less memory than gain() for each.
    Eigen::MatrixXd gains(const Points& positions) const;

    /// Whether a source is so near an intracranial contact that its gain there is unreliable.
    virtual bool is_near_contact(const Vec3& /*position*/) const { return false; }

    /// The same for a surface that the method discretises.
    virtual bool is_near_surface(const Vec3& /*position*/) const { return false; }

    /// As gain(), with potentials against any reference that the channels share.
    virtual Gain unreferenced_gain(const Vec3& position) const = 0;
    virtual Eigen::MatrixXd unreferenced_gains(const Points& positions) const;
};

void warn_of_unreliable_sources(const ForwardModel& model, const Points& positions);

}  // namespace headfield::forward
