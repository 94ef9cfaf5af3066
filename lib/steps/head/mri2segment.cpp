#include "steps/head/mri2segment.hpp"

#include "core/memory.hpp"
#include "formats/surface.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"
#include "segment/classes.hpp"
#include "segment/freesurfer.hpp"
#include "segment/probabilities.hpp"
#include "segment/t1.hpp"

namespace headfield::steps {
namespace {

void require_image_memory(const Grid& grid, std::size_t images) {
    // Masks, distances and pieces, beside the images.
    constexpr double working_bytes = 16;
    require_memory(
        (working_bytes + sizeof(float) * static_cast<double>(images)) * static_cast<double>(grid.voxel_count()),
        "resample the images to larger voxels");
}

LabelVolume segment_maps(const std::vector<std::string>& paths) {
    std::vector<segment::ProbabilityMap> maps;
    maps.reserve(paths.size());
    for (const auto& path : paths) {
        auto image = formats::read_image(path);
        require_image_memory(image.grid, paths.size());
        maps.push_back({path, std::move(image)});
    }
    return blaming(listed(paths), [&] { return segment::from_probabilities(std::move(maps)); });
}

std::vector<segment::NamedSurface> read_boundaries(const std::vector<std::string>& paths, const Affine& to_world) {
    constexpr auto remedy = "Give --surface for the inner skull, the skin and optionally the outer skull.";
    if (paths.empty()) refuse("--aseg needs surfaces. {}", remedy);
    std::vector<segment::NamedSurface> surfaces;
    for (auto& file : formats::read_head_surfaces(paths, std::nullopt, to_world)) {
        surfaces.push_back({file.name, std::move(file.surface)});
    }
    if (surfaces.size() != 2 && surfaces.size() != 3) {
        refuse_file(listed(paths), "there must be 2 or 3 surfaces, not {}. {}", surfaces.size(), remedy);
    }
    return surfaces;
}

LabelVolume segment_t1(const std::string& path, const std::string& mask_path, const segment::T1Settings& settings) {
    const auto t1 = formats::read_image(path);
    require_image_memory(t1.grid, 2);
    const Mask mask = blaming(mask_path, [&] { return segment::brain_mask(formats::read_image(mask_path), t1.grid); });
    return blaming(path, [&] { return segment::from_t1(t1, mask, settings); });
}

std::string volume_table(const LabelVolume& labels) {
    const auto volumes = segment::class_volumes(labels);
    auto table = table_row({"label", "name", "volume_cm3"});
    for (Label label = segment::grey; label <= segment::scalp; ++label) {
        table += table_row(
            {std::to_string(label), segment::class_names.at(label), fixed(volumes.at(label) / segment::cm3, 1)});
    }
    return table;
}

}  // namespace

std::string perform(const SegmentSettings& settings) {
    formats::require_nifti_name(settings.output);
    const double skull = settings.skull.value_or(SegmentSettings::usual_skull);
    LabelVolume labels;
    if (settings.t1) {
        labels = segment_t1(*settings.t1, settings.brain_mask, {skull, settings.scalp_threshold});
    } else if (const auto& aseg = settings.aseg) {
        auto brain = blaming(*aseg, [&] { return segment::classes_of_aseg(formats::read_label_volume(*aseg)); });
        require_image_memory(brain.grid, 1);
        const Grid grid = settings.mri ? formats::read_grid(*settings.mri) : brain.grid;
        auto boundaries = read_boundaries(settings.surfaces, formats::surface_ras_to_world(grid));
        if (boundaries.size() == 3 && settings.skull)
            refuse("--skull has no effect with a surface for the outer skull. Leave it out.");
        labels = segment::from_surfaces(std::move(brain), std::move(boundaries), skull);
    } else {
        labels = segment_maps(settings.maps);
    }
    formats::write_nifti(settings.output, labels);
    return volume_table(labels);
}

}  // namespace headfield::steps
