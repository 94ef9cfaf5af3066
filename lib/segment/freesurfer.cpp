#include "segment/freesurfer.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <limits>
#include <optional>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/error.hpp"
#include "core/linear_algebra.hpp"
#include "core/names.hpp"
#include "mesh/surface/surface_repair.hpp"
#include "segment/enclosed_voxels.hpp"
#include "segment/layers.hpp"

namespace headfield::segment {
namespace {

struct Structures {
    Label first;
    Label last;
    Class tissue;
};

// The numbers are those of FreeSurferColorLUT.txt. The right side's run from 41, as the left side's do from 2.
constexpr auto structures = std::to_array<Structures>({
    {0, 0, air},         {2, 2, white},   // cerebral white matter
    {3, 3, grey},                         // cerebral cortex
    {4, 5, csf},                          // lateral ventricle
    {7, 7, white},                        // cerebellar white matter
    {8, 13, grey},                        // cerebellar cortex, thalamus, caudate, putamen, pallidum
    {14, 15, csf},                        // third and fourth ventricles
    {16, 16, white},                      // brain stem
    {17, 18, grey},                       // hippocampus, amygdala
    {24, 24, csf},       {26, 26, grey},  // accumbens
    {28, 28, white},                      // ventral diencephalon
    {30, 31, csf},                        // vessel, choroid plexus
    {41, 41, white},     {42, 42, grey},  {43, 44, csf}, {46, 46, white}, {47, 54, grey},
    {58, 58, grey},      {60, 60, white}, {62, 63, csf}, {72, 72, csf},  // fifth ventricle
    {77, 79, white},                                                     // hypointensities in white matter
    {80, 82, grey},                                                      // other hypointensities
    {85, 85, white},                                                     // optic chiasm
    {192, 192, white},                                                   // corpus callosum
    {250, 255, white},                                                   // fornix, and the parts of the corpus callosum
    {1000, 2999, grey},                                                  // cortical parcels
    {3000, 5002, white},                                                 // the white matter under them
    {11100, 12175, grey}                                                 // Destrieux's parcels
});

std::optional<Class> class_of(Label structure) {
    for (const auto& [first, last, tissue] : structures) {
        if (structure >= first && structure <= last) return tissue;
    }
    return std::nullopt;
}

struct Boundary {
    std::string name;
    Mask within;
    double volume;
};

std::vector<Boundary> from_inside_out(std::vector<NamedSurface> surfaces, const Grid& grid) {
    std::vector<Boundary> boundaries;
    for (auto& given : surfaces) {
        Surface surface = welded(given.surface);
        blaming(given.name, [&] { orient_parts(surface, given.name, Openings::refused); });
        Mask within = enclosed_voxels(surface, grid);
        const double volume = volume_of(within);
        boundaries.push_back({std::move(given.name), std::move(within), volume});
    }
    std::ranges::stable_sort(boundaries, {}, &Boundary::volume);
    return boundaries;
}

void check_within(const Mask& content, const std::string& what, const Boundary& boundary) {
    const double outside = volume_of(without(content, boundary.within)) / volume_of(content);
    const auto finding = fmt::format("{:.1f}% of {} lies outside this surface", 100 * outside, what);
    if (outside > 0.03) {
        refuse_file(boundary.name, "{}. Give this subject's surfaces of the skull and the skin, in surface RAS.",
                    finding);
    }
    if (outside > 0.005) warn("{}: {}, which is moved outward there. Look at the result.", boundary.name, finding);
}

/// Watershed does not look for the outer skull: it gives the skin, shrunk by 3 mm.
void warn_of_thin_scalp(const Layers& layers) {
    const Volume<float> depths = distances_to(inverted(layers.skin));
    const double side = voxel_sides(depths.grid).maxCoeff();
    const Mask under_scalp = without(layers.outer_skull, eroded(layers.outer_skull, side));
    std::vector<double> thicknesses;
    for (std::size_t v = 0; v < depths.values.size(); ++v) {
        if (under_scalp.values[v] != 0) thicknesses.push_back(depths.values[v]);
    }
    if (thicknesses.empty() || quantile(thicknesses, 0.9) > 4 * units::mm + side) return;
    warn(
        "the scalp is under 4 mm thick nearly everywhere, as when the outer skull comes from FreeSurfer's watershed. "
        "The skull then takes in fat and muscle. Consider leaving that surface out, for a skull of even thickness.");
}

}  // namespace

LabelVolume classes_of_aseg(LabelVolume aseg) {
    std::vector<std::size_t> counts(std::numeric_limits<Label>::max() + 1);
    for (const Label structure : aseg.values) ++counts[structure];
    if (counts[2] + counts[5001] == 0 || counts[41] + counts[5002] == 0) {
        refuse("lacks labels 2 and 41, FreeSurfer's white matter. Give mri/aseg.mgz or mri/aparc+aseg.mgz.");
    }
    std::vector<Label> classes(counts.size());
    std::vector<std::string> unknown;
    for (std::size_t structure = 0; structure < counts.size(); ++structure) {
        if (counts[structure] == 0) continue;
        const auto tissue = class_of(static_cast<Label>(structure));
        if (!tissue) unknown.push_back(std::to_string(structure));
        classes[structure] = tissue.value_or(air);
    }
    if (!unknown.empty()) {
        refuse(
            "has labels that are no structures of an aseg: {}. Give mri/aseg.mgz or mri/aparc+aseg.mgz, or number "
            "them 2 for white matter, 3 for grey or 24 for CSF.",
            listed(unknown));
    }
    for (Label& label : aseg.values) label = classes[label];
    check_brain_volume(volume_of(mask_where(aseg, is_brain)), "Give the aseg of a whole brain.");
    return aseg;
}

LabelVolume from_surfaces(LabelVolume brain, std::vector<NamedSurface> surfaces, double skull_thickness) {
    auto boundaries = from_inside_out(std::move(surfaces), brain.grid);
    check_within(mask_where(brain, is_brain), "the brain", boundaries.front());
    for (std::size_t b = 1; b < boundaries.size(); ++b) {
        const Boundary& inner = boundaries[b - 1];
        if (boundaries[b].volume < 1.02 * inner.volume) {
            refuse_file(boundaries[b].name, "holds no more than {}. Give each surface once.", inner.name);
        }
        check_within(inner.within, "what " + inner.name + " holds", boundaries[b]);
    }
    const double brain_share = volume_of(mask_where(brain, is_intracranial)) / boundaries.front().volume;
    if (brain_share < 0.6) {
        warn("the brain fills only {:.0f}% of {}. Check that this is the inner skull.", 100 * brain_share,
             boundaries.front().name);
    }

    Layers layers{std::move(boundaries.front().within), {}, std::move(boundaries.back().within)};
    if (boundaries.size() == 2) {
        layers.outer_skull = even_skull(layers.inner_skull, layers.skin, skull_thickness);
    } else {
        layers.outer_skull = std::move(boundaries[1].within);
        warn_of_thin_scalp(layers);
    }
    return wrap_brain(std::move(brain), layers);
}

}  // namespace headfield::segment
