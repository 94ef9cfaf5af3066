#include "segment/probabilities.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <filesystem>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "segment/classes.hpp"

namespace headfield::segment {
namespace {

using Maps = std::vector<ProbabilityMap>;

constexpr const char* order_remedy = "Give the maps in SPM's order: grey, white, CSF, bone, soft tissue, air.";

/// 3 for c3T1.nii or wc3T1.nii; 0 for a name that is not SPM's.
int class_in_name(const ProbabilityMap& map) {
    const std::string name = std::filesystem::path{map.path}.filename();
    const auto at = name.find_first_not_of("mwr");
    const bool named = at < name.size() - 1 && name[at] == 'c' && name[at + 1] >= '1' && name[at + 1] <= '6';
    return named ? name[at + 1] - '0' : 0;
}

void order_by_name(Maps& maps) {
    if (std::ranges::count(maps, 0, class_in_name) > 0) return;
    std::ranges::sort(maps, {}, class_in_name);
    for (int k = 0; k < std::ssize(maps); ++k) {
        if (class_in_name(maps[k]) == k + 1) continue;
        refuse_file(maps[k].path, "stands where c{} should. Give each of c1 to c5 once, and optionally c6.", k + 1);
    }
}

void check_grids(const Maps& maps) {
    const Grid& first = maps.front().image.grid;
    const Vec3 corner = Eigen::Vector3i::Map(first.size.data()).cast<double>();
    for (const auto& [path, image] : maps) {
        const auto difference = (image.grid.voxel_to_world.affine() - first.voxel_to_world.affine()).cwiseAbs().eval();
        if (image.grid.size == first.size && (difference * corner.homogeneous()).norm() < 0.05 * units::mm) continue;
        refuse_file(path, "has other voxels than {}. Give the maps of one segmentation.", maps.front().path);
    }
}

LabelVolume likeliest(const Maps& maps) {
    const float certainty = certainty_of(maps);
    LabelVolume labels{maps.front().image.grid, std::vector<Label>(maps.front().image.values.size())};
    std::size_t in_head = 0;
    std::size_t overfull = 0;
    for (std::size_t v = 0; v < labels.values.size(); ++v) {
        std::array<float, class_names.size()> chances{};
        float tissue = 0;
        for (Label label = grey; label <= scalp; ++label) tissue += chances.at(label) = maps[label - 1].image.values[v];
        const float given_air = maps.size() > scalp ? maps.back().image.values[v] : 0;
        // Outside the box that SPM looks at, all its maps are 0.
        chances[air] = std::max(given_air, certainty - tissue);
        labels.values[v] = static_cast<Label>(std::ranges::max_element(chances) - chances.begin());
        in_head += labels.values[v] != air ? 1 : 0;
        overfull += tissue + given_air > 1.3F * certainty ? 1 : 0;
    }
    if (overfull > in_head / 100) {
        refuse("the maps add up to well over 1 in {} voxels. Give each class of one segmentation once.", overfull);
    }
    return labels;
}

/// Gives the volume changed.
double relabel(LabelVolume& labels, const Mask& where, Label label) {
    for (std::size_t v = 0; v < labels.values.size(); ++v) {
        if (where.values[v] != 0) labels.values[v] = label;
    }
    return volume_of(where);
}

/// A voxel that is half skin and half air is as dark as bone, so the maps may have a film of bone on the face and neck.
/// Near the brain, bone under thin skin is real.
Mask bone_on_skin(const LabelVolume& labels, const Mask& head, const Mask& intracranial) {
    const Mask bone = mask_where(labels, [](Label label) { return label == skull; });
    const double skin = std::max(3 * units::mm, voxel_sides(labels.grid).maxCoeff());
    return without(without(bone, eroded(filled(head), skin)), dilated(intracranial, 10 * units::mm));
}

/// Each pair of classes that could be mistaken for each other differs in whom it borders on most.
void check_neighbours(const LabelVolume& labels) {
    std::array<std::array<std::size_t, class_names.size()>, class_names.size()> faces{};
    const Grid& grid = labels.grid;
    for_each_voxel({grid.size[0] - 1, grid.size[1] - 1, grid.size[2] - 1}, [&](int i, int j, int k) {
        auto& own = faces.at(labels.values[grid.offset(i, j, k)]);
        for (const auto next : {grid.offset(i + 1, j, k), grid.offset(i, j + 1, k), grid.offset(i, j, k + 1)}) {
            ++own.at(labels.values[next]);
        }
    });
    const auto shared = [&](Class a, Class b) { return faces.at(a).at(b) + faces.at(b).at(a); };
    constexpr std::array<std::array<Class, 3>, 6> rules{{{white, grey, csf},
                                                         {csf, grey, white},
                                                         {grey, csf, skull},
                                                         {csf, skull, scalp},
                                                         {skull, scalp, white},
                                                         {air, scalp, csf}}};
    for (const auto& [tissue, usual, rare] : rules) {
        if (shared(tissue, usual) > shared(tissue, rare)) continue;
        refuse("{} would border no more on {} than on {}, which is not so in a head. {}", class_names.at(tissue),
               class_names.at(usual), class_names.at(rare), order_remedy);
    }
}

}  // namespace

float certainty_of(const Maps& maps) {
    float largest = 0;
    for (const auto& [path, image] : maps) {
        const auto [low, high] = std::ranges::minmax(image.values);
        if (!(high > 0) || low < -0.2F * high) {
            refuse_file(path, "runs from {:g} to {:g}. Give a probability map, from 0 to 1.", low, high);
        }
        largest = std::max(largest, high);
    }
    for (const float certainty : {1.0F, 100.0F, 255.0F}) {
        if (largest > 0.8F * certainty && largest < 1.2F * certainty) return certainty;
    }
    refuse("the maps reach {:g}, but probabilities reach 1, 100 or 255. Give maps that are not modulated.", largest);
}

LabelVolume from_probabilities(Maps maps) {
    if (maps.size() != 5 && maps.size() != 6)
        refuse("there must be 5 or 6 maps, not {}. {}", maps.size(), order_remedy);
    order_by_name(maps);
    check_grids(maps);
    LabelVolume labels = likeliest(maps);
    maps.clear();
    check_brain_volume(volume_of(mask_where(labels, is_brain)), "Check the order of the maps, and their voxel size.");
    check_neighbours(labels);

    const Mask tissue = mask_where(labels, [](Label label) { return label != air; });
    const Mask head = largest_piece(tissue);
    const double noise = relabel(labels, without(tissue, head), air);
    const Mask brain_like = mask_where(labels, is_intracranial);
    const Mask intracranial = largest_piece(brain_like, Joined::by_corners);
    check_brain_volume(volume_of(intracranial), order_remedy);
    const double apart = relabel(labels, without(brain_like, intracranial), scalp);
    const double film = relabel(labels, bone_on_skin(labels, head, intracranial), scalp);
    note(
        "{:.1f} cm3 of bone on the skin and {:.1f} cm3 of CSF or brain apart from the brain became scalp; {:.1f} cm3 "
        "apart from the head became air",
        film / cm3, apart / cm3, noise / cm3);
    return labels;
}

}  // namespace headfield::segment
