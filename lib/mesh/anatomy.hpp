#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "mesh/head_model.hpp"

namespace headfield {

/// How far past a tissue's surface `nearest_in` steps, in metres.
inline constexpr double just_inside = 1e-4;

/// Questions of place about a head, whatever its representation. Threads may share one.
class Anatomy {
public:
    virtual ~Anatomy() = default;

    virtual const TissueTable& tissues() const = 0;
    virtual Box bounds() const = 0;

    /// Whether the head is concentric spheres, which a real scalp follows only roughly.
    virtual bool is_sphere() const { return false; }

    /// The tissue at a point, or null in air.
    virtual const Tissue* tissue_at(const Vec3& point) const = 0;

    /// Whether a fitted dipole may lie here: in the brain, the CSF, or anything else that they and the skull enclose.
    virtual bool inside_skull(const Vec3& point) const = 0;

    /// The nearest point of the head's outer surface. The walls of enclosed air do not count.
    virtual Vec3 nearest_on_scalp(const Vec3& point) const = 0;

    /// The point itself if it has one of `labels`; otherwise the nearest place just inside one of them, if that is
    /// within `reach`.
    virtual std::optional<Vec3> nearest_in(const std::vector<Label>& labels, const Vec3& point, double reach) const = 0;
};

/// `head` must outlive the result.
std::unique_ptr<Anatomy> make_anatomy(const HeadModel& head);

[[noreturn]] void refuse_head_without_brain();

}  // namespace headfield
