#include <algorithm>

#include "core/diagnostics.hpp"
#include "export/frames.hpp"
#include "export/writers.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"
#include "forward/sources/source_voxels.hpp"
#include "inverse/uncertainty/probability_map.hpp"

namespace headfield::formats {
namespace {

/// The voxels as the file will state them, and as they lie in the world.
struct Target {
    Grid stated;
    Grid in_world;
};

Target target_of(const Destination& to, const inverse::SourceMap& map) {
    const auto known = known_transforms(map.sensors, map.sources.transforms);
    if (to.mri && is_freesurfer_volume(*to.mri)) {
        const auto mri = read_freesurfer_volume(*to.mri, known);
        return {mri.grid, {mri.grid.size, mri.scanner_to_world * mri.grid.voxel_to_world}};
    }
    const Grid grid = to.mri ? read_grid(*to.mri) : forward::grid_around(map.sources);
    return {grid,
            {grid.size, (to.mri ? image_to_world(*to.mri, grid, known) : Affine::Identity()) * grid.voxel_to_world}};
}

void check_coverage(const std::string& mri, const Grid& grid, const Points& sources) {
    const Affine to_voxel = grid.voxel_to_world.inverse();
    const Box voxels{Vec3::Constant(-0.5), Vec3(grid.size[0], grid.size[1], grid.size[2]) - Vec3::Constant(0.5)};
    const auto outside =
        std::count_if(sources.begin(), sources.end(), [&](const Vec3& at) { return !voxels.contains(to_voxel * at); });
    if (outside == std::ssize(sources)) {
        refuse_file(mri, "holds none of the sources. Give a volume in the frame of the segmentation.");
    }
    if (outside > 0) warn("{} of {} sources lie outside {}. Check its frame.", outside, sources.size(), mri);
}

}  // namespace

void write_map_volume(const Destination& to, const inverse::SourceMap& map) {
    const auto target = target_of(to, map);
    if (to.mri) check_coverage(*to.mri, target.in_world, map.sources.positions);
    const auto weights = forward::voxel_weights(map.sources, target.in_world);
    const auto step = inverse::frame_step(map);
    if (!step && map.values.cols() > 1) warn("the frames are not at equal steps of time, so the file states no step.");
    write_nifti(to.path, target.stated, {map.values.cols(), inverse::frame_time(map, 0), step.value_or(0)},
                [&](std::ptrdiff_t frame) { return forward::voxel_values(weights, map.values.col(frame)); });
}

void write_probability_volume(const Destination& to, const inverse::DipoleFit& fit) {
    const auto map = inverse::probability_map(fit);
    if (!map) refuse("has no probability over the grey matter. Fit it with dipolefit --credible.");
    write_map_volume(to, *map);
}

}  // namespace headfield::formats
