#include "mesh/anatomy.hpp"

#include <algorithm>

#include "mesh/mesh_anatomy.hpp"

namespace headfield {
namespace {

class SphereAnatomy : public Anatomy {
public:
    SphereAnatomy(const TissueTable& tissues, Spheres spheres) : tissues_{&tissues}, spheres_{std::move(spheres)} {
        for (std::size_t shell = 0; shell < spheres_.radii.size(); ++shell) {
            const Role role = tissue_of(tissues, static_cast<Label>(shell + 1)).role;
            const bool joined = cavity_radius_ > 0 && cavity_radius_ == inner_radius(shell);
            if (is_brain(role) || (role == Role::csf && joined)) cavity_radius_ = spheres_.radii[shell];
        }
    }

    const TissueTable& tissues() const override { return *tissues_; }

    Box bounds() const override {
        const Vec3 half = Vec3::Constant(spheres_.radii.back());
        return {spheres_.centre - half, spheres_.centre + half};
    }

    bool is_sphere() const override { return true; }

    const Tissue* tissue_at(const Vec3& point) const override {
        const auto& radii = spheres_.radii;
        const auto shell = std::upper_bound(radii.begin(), radii.end(), radius_of(point));
        return shell == radii.end() ? nullptr : find_tissue(*tissues_, static_cast<Label>(shell - radii.begin() + 1));
    }

    bool inside_skull(const Vec3& point) const override {
        if (cavity_radius_ == 0) refuse_head_without_brain();
        return radius_of(point) < cavity_radius_;
    }

    Vec3 nearest_on_scalp(const Vec3& point) const override { return at_radius(point, spheres_.radii.back()); }

    std::optional<Vec3> nearest_in(const std::vector<Label>& labels, const Vec3& point, double reach) const override {
        const double radius = radius_of(point);
        std::optional<Vec3> nearest;
        for (const Label label : labels) {
            if (label == 0 || label > spheres_.radii.size()) continue;
            const double inner = inner_radius(label - 1);
            const double outer = spheres_.radii[label - 1];
            if (radius >= inner && radius < outer) return point;
            const double gap = std::max(inner - radius, radius - outer);
            if (gap > reach) continue;
            const double margin = std::min(just_inside, (outer - inner) / 2);
            nearest = at_radius(point, radius < inner ? inner + margin : outer - margin);
            reach = gap;
        }
        return nearest;
    }

private:
    double inner_radius(std::size_t shell) const { return shell == 0 ? 0 : spheres_.radii[shell - 1]; }
    double radius_of(const Vec3& point) const { return (point - spheres_.centre).norm(); }
    Vec3 at_radius(const Vec3& point, double radius) const {
        const Vec3 outward = point == spheres_.centre ? Vec3{0, 0, 1} : (point - spheres_.centre).normalized();
        return spheres_.centre + radius * outward;
    }

    const TissueTable* tissues_;
    Spheres spheres_;
    double cavity_radius_ = 0;
};

}  // namespace

std::unique_ptr<Anatomy> make_anatomy(const HeadModel& head) {
    if (head.spheres) return std::make_unique<SphereAnatomy>(head.tissues, *head.spheres);
    return std::make_unique<MeshAnatomy>(head);
}

void refuse_head_without_brain() {
    refuse("no tissue of the head has the role brain, grey or white. Give the brain its role in the tissue table.");
}

}  // namespace headfield
