#pragma once

#include <optional>
#include <vector>

#include "forward/forward_model.hpp"

namespace headfield::forward {

/// Currents at unknowns that stand for a unit dipole along x, y and z. Read the other way, the weights give the
/// gradient at the dipole of a function known there.
struct SourceLoad {
    std::vector<Index> nodes;  ///< The unknowns. One may come twice.
    Eigen::Matrix3Xd weights;
};

/// A dipole's load for potentials, and for MEG if that differs.
struct DipoleLoad {
    SourceLoad electric;
    std::optional<SourceLoad> magnetic = std::nullopt;
    Gain closed_form = {};  ///< what a subtraction model adds to each sensor's reading
};

/// Dipoles in one head, by one source model of a method with a sparse matrix. Threads may share one.
class Dipoles {
public:
    virtual ~Dipoles() = default;

    virtual const Anatomy& anatomy() const = 0;
    virtual Index unknown_count() const = 0;

    /// Refuses a position outside the skull.
    virtual DipoleLoad operator()(const Vec3& position) const = 0;

    virtual bool is_near_contact(const Vec3& position) const = 0;

    /// How many loads may be held at once, if they are large.
    virtual std::optional<std::ptrdiff_t> most_loads() const { return std::nullopt; }
};

}  // namespace headfield::forward
