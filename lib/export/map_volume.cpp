#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "export/frames.hpp"
#include "export/writers.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"
#include "forward/sources/source_voxels.hpp"
#include "image/voxels.hpp"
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

/// An ellipsoid whose voxels get a label.
struct Blob {
    Vec3 centre;
    Mat3 axes;
    Label label;
};

/// Of the best sample, or of that of each trial.
std::vector<Blob> blobs_of(const inverse::DipoleFit& fit, DipoleVolume volume) {
    if (volume == DipoleVolume::credible && !fit.uncertainty)
        refuse("has no credible region. Fit it with dipolefit --credible.");
    if (volume == DipoleVolume::clusters && (!fit.clustering || fit.clustering->clusters.empty()))
        refuse("has no cluster. Fit single trials, from data-import --keep-trials.");
    const auto best = inverse::best_samples(fit);
    std::vector<Blob> blobs;
    for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
        const auto& fitted = fit.dipoles[d];
        if (!std::ranges::binary_search(best, fitted.sample)) continue;
        Blob blob{fitted.dipole.position, 3 * units::mm * Mat3::Identity(), static_cast<Label>(fitted.number + 1)};
        if (volume == DipoleVolume::credible && fit.uncertainty) blob.axes = fit.uncertainty->dipoles[d].axes;
        if (volume == DipoleVolume::clusters && fit.clustering)
            blob.label = static_cast<Label>(fit.clustering->numbers[d]);
        if (blob.label > 0) blobs.push_back(blob);
    }
    return blobs;
}

/// Each has at least the voxel of its centre.
std::vector<Label> labels_of_blobs(const std::vector<Blob>& blobs, const Grid& grid) {
    std::vector<Label> labels(grid.voxel_count());
    const Affine to_voxel = grid.voxel_to_world.inverse();
    for (const Blob& blob : blobs) {
        const Vec3 centre = to_voxel * blob.centre;
        const Mat3 axes = to_voxel.linear() * blob.axes;
        const Mat3 to_ball = axes.inverse();
        const Eigen::Array3i nearest = centre.array().round().max(-1e6).min(1e6).cast<int>();
        const Eigen::Array3i reach = axes.rowwise().norm().array().ceil().min(300).cast<int>();
        for_each_voxel({2 * reach[0] + 1, 2 * reach[1] + 1, 2 * reach[2] + 1}, [&](int i, int j, int k) {
            const Eigen::Array3i at = nearest - reach + Eigen::Array3i{i, j, k};
            const bool is_in = (at == nearest).all() || (to_ball * (at.cast<double>().matrix() - centre)).norm() <= 1;
            if (is_in && grid.contains(at[0], at[1], at[2])) labels[grid.offset(at[0], at[1], at[2])] = blob.label;
        });
    }
    return labels;
}

/// Voxels of 1 mm.
Grid grid_around_blobs(const std::vector<Blob>& blobs) {
    Box box;
    for (const auto& [centre, axes, label] : blobs)
        box.extend(centre + axes.rowwise().norm()).extend(centre - axes.rowwise().norm());
    const Vec3 first = (box.min() / units::mm).array().floor() - 1;
    const Eigen::Array3i size = (box.max() / units::mm - first).array().ceil().cast<int>() + 2;
    return {{size[0], size[1], size[2]}, Eigen::Scaling(units::mm) * Eigen::Translation3d{first}};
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

void write_dipole_volume(const Destination& to, const inverse::DipoleFit& fit) {
    const auto map = inverse::probability_map(fit);
    const auto volume = to.volume.value_or(map && !to.is_burnt_in ? DipoleVolume::probability : DipoleVolume::dipoles);
    if (volume == DipoleVolume::probability) {
        if (!map) refuse("has no probability over the grey matter. Fit it with dipolefit --credible.");
        return write_map_volume(to, *map);
    }
    const auto blobs = blobs_of(fit, volume);
    if (blobs.empty()) refuse("holds no dipole.");
    if (!to.mri) {
        const Grid grid = grid_around_blobs(blobs);
        return write_nifti(to.path, LabelVolume{grid, labels_of_blobs(blobs, grid)});
    }
    SourceSpace centres{.positions = {}, .transforms = fit.transforms};
    for (const Blob& blob : blobs) centres.positions.push_back(blob.centre);
    const Target target = target_of(to, {{}, {}, centres, fit.sensors, {}, {}});
    check_coverage(*to.mri, target.in_world, centres.positions);
    const auto labels = labels_of_blobs(blobs, target.in_world);
    if (!to.is_burnt_in) return write_nifti(to.path, LabelVolume{target.stated, labels});
    Volume<float> image{target.stated, read_image(*to.mri).values};
    const float bright = 1.25F * std::ranges::max(image.values);
    for (std::size_t v = 0; v < labels.size(); ++v) {
        if (labels[v] > 0) image.values[v] = bright;
    }
    write_nifti(to.path, image);
}

}  // namespace headfield::formats
