#include "plausibility/anatomy.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numbers>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "image/voxels.hpp"
#include "mesh/elements/element.hpp"

namespace headfield::plausibility {
namespace {

/// A piece of the head that stands for those around it.
struct TissueSample {
    Vec3 position;
    Role role;
    double volume;
};

using Volumes = std::map<Role, double>;

/// From the inside out.
constexpr std::array nesting{Role::white, Role::grey, Role::brain, Role::csf, Role::skull, Role::scalp};

std::string role_in_words(Role role) {
    return role == Role::white || role == Role::grey ? name_of(role) + " matter"
           : role == Role::csf                       ? "CSF"
                                                     : name_of(role);
}

void check_head_size(Volumes volumes) {
    // From a birth at about 34 weeks to well above the largest adult.
    constexpr double least_cm3 = 250;
    const bool is_whole_head = volumes[Role::skull] == 0;
    const double most_cm3 = is_whole_head ? 6000 : 3500;
    const double cm3 = (volumes[Role::white] + volumes[Role::grey] + volumes[Role::brain] + volumes[Role::csf]) /
                       std::pow(units::cm, 3);
    if (cm3 == 0 || (cm3 >= least_cm3 && cm3 <= most_cm3)) return;
    warn(
        "the head is too {}: brain and CSF fill {:.0f} cm3, where a newborn has about 400 and an adult 1500. The voxel "
        "size or the unit in its file may be wrong, by a factor of about {:.1f}.",
        cm3 < least_cm3 ? "small" : "large", cm3, std::cbrt(cm3 < least_cm3 ? 1500 / cm3 : cm3 / 1500));
}

/// How far out each role reaches in each of 96 directions: the faces of a cube, cut into 4 x 4.
std::map<Role, std::array<double, 96>> reaches_of(const std::vector<TissueSample>& samples) {
    Vec3 sum = Vec3::Zero();
    double weight = 0;
    for (const auto& [position, role, volume] : samples) {
        const double share = is_brain(role) ? volume : 1e-6 * volume;
        sum += share * position;
        weight += share;
    }
    std::map<Role, std::array<double, 96>> reaches;
    for (const auto& [position, role, volume] : samples) {
        const Vec3 offset = position - sum / weight;
        int axis = 0;
        const double longest = offset.cwiseAbs().maxCoeff(&axis);
        if (!(longest > 0)) continue;
        const auto part = [&](int k) {
            return std::min(static_cast<int>(2 + 2 * offset[(axis + k) % 3] / longest), 3);
        };
        double& reach = reaches[role].at(32 * axis + (offset[axis] > 0 ? 16 : 0) + 4 * part(1) + part(2));
        reach = std::max(reach, offset.norm());
    }
    return reaches;
}

void check_nesting(const std::vector<TissueSample>& samples, Volumes volumes) {
    auto reaches = reaches_of(samples);
    std::vector<std::string> findings;
    for (const auto* inner = nesting.begin(); inner != nesting.end(); ++inner) {
        for (const auto* outer = inner + 1; outer != nesting.end(); ++outer) {
            // The CSF may be the ventricles alone, and the role brain the deep nuclei.
            if (volumes[*outer] < 0.15 * volumes[*inner] || (*outer == Role::brain && *inner != Role::brain)) continue;
            int both = 0;
            int reversed = 0;
            for (std::size_t d = 0; d < reaches[*inner].size(); ++d) {
                if (reaches[*inner][d] == 0 || reaches[*outer][d] == 0) continue;
                ++both;
                reversed += reaches[*inner][d] > reaches[*outer][d] ? 1 : 0;
            }
            if (both >= 40 && reversed > 0.75 * both)
                findings.push_back(fmt::format("the {} encloses the {}", role_in_words(*inner), role_in_words(*outer)));
        }
    }
    if (findings.empty()) return;
    warn(
        "the tissues are nested in the wrong order: {}. Their labels may be exchanged, or the tissue table for another "
        "numbering.",
        listed(findings, 3));
}

void check_samples(const std::vector<TissueSample>& samples) {
    Volumes volumes;
    for (const auto& sample : samples) volumes[sample.role] += sample.volume;
    check_head_size(volumes);
    check_nesting(samples, volumes);
}

constexpr std::size_t enough_samples = 400'000;

}  // namespace

void check_anatomy(const LabelVolume& labels, const TissueTable& tissues) {
    std::vector<TissueSample> samples;
    // An odd step does not keep to the same columns.
    const std::size_t step = labels.values.size() / (3 * enough_samples) | 1U;
    for (std::size_t at = 0; at < labels.values.size(); at += step) {
        const Tissue* tissue = labels.values[at] == 0 ? nullptr : find_tissue(tissues, labels.values[at]);
        if (tissue == nullptr || tissue->role == Role::air) continue;
        samples.push_back(
            {voxel_centre(labels.grid, at), tissue->role, static_cast<double>(step) * voxel_volume(labels.grid)});
    }
    check_samples(samples);
}

void check_anatomy(const HeadModel& head) {
    std::vector<TissueSample> samples;
    if (const auto& mesh = head.mesh) {
        const Index step = mesh->cell_count() / static_cast<Index>(enough_samples) + 1;
        for (Index cell = 0; cell < mesh->cell_count(); cell += step) {
            samples.push_back({cell_centre(*mesh, cell), tissue_of(head.tissues, mesh->labels[cell]).role,
                               step * cell_volume(*mesh, cell)});
        }
    }
    constexpr int directions = 1000;
    for (std::size_t shell = 0; head.spheres && shell < head.spheres->radii.size(); ++shell) {
        const auto& radii = head.spheres->radii;
        const double volume =
            4 * std::numbers::pi / 3 * (std::pow(radii[shell], 3) - (shell > 0 ? std::pow(radii[shell - 1], 3) : 0));
        const Tissue* tissue = find_tissue(head.tissues, static_cast<Label>(shell + 1));
        if (tissue == nullptr) return;  // The method refuses this, and says how spheres are labelled.
        for (const Vec3& direction : fibonacci_directions(directions))
            samples.push_back({radii[shell] * direction, tissue->role, volume / directions});
    }
    check_samples(samples);
}

}  // namespace headfield::plausibility
