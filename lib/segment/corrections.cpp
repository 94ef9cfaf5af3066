#include "segment/corrections.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "image/sampling.hpp"
#include "segment/classes.hpp"

namespace headfield::segment {
namespace {

[[noreturn]] void refuse_tissue(const std::string& name, const TissueTable& tissues) {
    std::vector<std::string> names;
    for (const Tissue& tissue : tissues) names.push_back(tissue.name);
    refuse("there is no tissue '{}'. Name one of {}, or add a row to the tissue table.", name, listed(names, 20));
}

}  // namespace

Correction setting(const std::string& tissue, const TissueTable& tissues) {
    for (const Tissue& row : tissues) {
        if (lower_case(row.name) == lower_case(tissue)) return {std::nullopt, row.label};
    }
    for (const Tissue& row : tissues) {
        if (name_of(row.role) == lower_case(tissue)) return {std::nullopt, row.label};
    }
    if (lower_case(tissue) != "air") refuse_tissue(tissue, tissues);
    return {std::nullopt, air};
}

Correction clearing(const std::string& tissue, const TissueTable& tissues) {
    const std::string name = lower_case(tissue);
    std::vector<Label> labels;
    Role role = Role::other;
    for (const Tissue& row : tissues) {
        if (lower_case(row.name) != name && name_of(row.role) != name &&
            (name != "brain" || !headfield::is_brain(row.role)))
            continue;
        labels.push_back(row.label);
        role = row.role;
    }
    if (labels.empty()) refuse_tissue(tissue, tissues);
    if (role == Role::scalp) return {labels, air};
    if (role != Role::skull && !headfield::is_brain(role))
        refuse("nothing is known to take the place of {}. Set the tissue that does.", tissue);
    return {labels, setting(role == Role::skull ? "scalp" : "csf", tissues).to};
}

Mask mask_of_image(const Volume<float>& image) {
    const float top = std::ranges::max(image.values);
    if (top <= 0) refuse("is an empty mask. Give one with values above 0 where the tissue is to change.");
    // A drawing may have several pens.
    const bool is_drawn = top < 100 && std::ranges::all_of(image.values, [](float x) { return x == std::round(x); });
    return mask_where(image, [&](float value) { return value > (is_drawn ? 0 : top / 2); });
}

void correct(LabelVolume& labels, const Mask& mask, const Correction& correction, const std::string& name) {
    const Mask within = resampled_nearest(mask, labels.grid);
    const double each = voxel_volume(labels.grid);
    double in_head = 0;
    double changed = 0;
    for (std::size_t v = 0; v < labels.values.size(); ++v) {
        if (within.values[v] == 0) continue;
        Label& label = labels.values[v];
        if (label != air) in_head += each;
        if (label == correction.to || (correction.from && std::ranges::count(*correction.from, label) == 0)) continue;
        label = correction.to;
        changed += each;
    }
    if (in_head == 0) refuse("lies outside the head. Give a mask in the frame of the head's image.");
    if (changed > 500 * cm3)
        warn("{} changes {:.0f} cm3. Check that it is a mask of the part to change.", name, changed / cm3);
    if (changed == 0) return warn("{} changes no voxel. Check the mask on the labels.", name);
    note("{} changes {:.1f} cm3", name, changed / cm3);
}

}  // namespace headfield::segment
