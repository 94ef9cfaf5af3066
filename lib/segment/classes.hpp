#pragma once

#include <array>
#include <cstddef>

#include "core/units.hpp"
#include "image/morphology.hpp"

// The labels that every segmentation here gives, which are those of the tissue preset `spm`.
namespace headfield::segment {

enum Class : Label { air, grey, white, csf, skull, scalp };
inline constexpr std::array class_names{"air", "grey", "white", "csf", "skull", "scalp"};

inline constexpr double cm3 = units::cm * units::cm * units::cm;

inline bool is_brain(Label label) {
    return label == grey || label == white;
}

inline bool is_intracranial(Label label) {
    return is_brain(label) || label == csf;
}

Mask united(Mask a, const Mask& b);
Mask intersected(Mask a, const Mask& b);
Mask without(Mask a, const Mask& b);
double volume_of(const Mask& mask);

/// In voxels, and `margin` more on each side.
Eigen::AlignedBox3i box_around(const Mask& mask, int margin);

std::array<double, class_names.size()> class_volumes(const LabelVolume& labels);

/// Refuses a volume that no brain has, from a premature infant's up. `remedy` ends the message.
void check_brain_volume(double volume, const char* remedy);

}  // namespace headfield::segment
