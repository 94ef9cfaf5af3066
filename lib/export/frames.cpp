#include "export/frames.hpp"

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/volume.hpp"
#include "image/voxels.hpp"
#include "sensors/coregistration/fiducials.hpp"

namespace headfield::formats {
namespace {

bool agree(const Affine& a, const Affine& b) {
    return (a.translation() - b.translation()).norm() < 0.5 * units::mm && a.linear().isApprox(b.linear(), 5e-3);
}

}  // namespace

Transforms known_transforms(const SensorSet& sensors, const Transforms& of_sources) {
    Transforms known = sensors.transforms;
    known.insert(known.end(), of_sources.begin(), of_sources.end());
    return known;
}

Affine world_to_head(const SensorSet& sensors) {
    if (const auto map = find_transform(sensors.transforms, Frame::world, Frame::head)) return *map;
    if (const auto fiducials = find_fiducials(sensors)) {
        note("the sensors came without a transform, so the head frame is made from their fiducials");
        return head_frame(*fiducials).inverse();
    }
    warn("the sensors came with neither a transform nor fiducials, so the anatomy's frame stands for the head frame.");
    return Affine::Identity();
}

bool is_freesurfer_volume(const std::string& path) {
    return has_suffix(path, ".mgz") || has_suffix(path, ".mgh");
}

Affine image_to_world(const std::string& path, const Grid& grid, const Transforms& known) {
    const auto to_world = find_transform(known, Frame::scanner_ras, Frame::world);
    if (!to_world) return Affine::Identity();
    // Surface RAS has its origin at the centre of the scan.
    const Vec3 centre = world_bounds(grid).center();
    if ((*to_world * centre).norm() >= centre.norm()) return Affine::Identity();
    note("the head model is in surface RAS, and {} in the scanner's frame, {} away", path,
         describe(-to_world->translation()));
    return *to_world;
}

FreeSurferVolume read_freesurfer_volume(const std::string& path, const Transforms& known) {
    const Grid grid = read_grid(path);
    const Affine to_scanner = surface_ras_to_world(grid);
    const Affine identity = Affine::Identity();
    const auto used = find_transform(known, Frame::surface_ras, Frame::world);
    if (used && !agree(*used, to_scanner)) {
        if (!agree(*used, identity)) {
            refuse_file(path, "is centred at {}, and the --mri of the earlier steps at {}. Give the same volume.",
                        describe(to_scanner.translation()), describe(used->translation()));
        }
        if (const auto own = find_transform(known, Frame::surface_ras, Frame::scanner_ras);
            own && (own->translation() - to_scanner.translation()).norm() > units::mm) {
            warn("{} is centred at {}, and the volume that the surfaces came from at {}. It may be another subject's.",
                 path, describe(to_scanner.translation()), describe(own->translation()));
        }
        note("the head model is in surface RAS, and is moved by {} onto {}", describe(to_scanner.translation()), path);
        return {grid, to_scanner.inverse(), identity};
    }
    if (!used && !agree(to_scanner, identity)) {
        warn(
            "the head model is taken to be in the scanner frame of {}. If it is in surface RAS, the result is {:.0f} "
            "mm off: give the segmentation as --mri.",
            path, to_scanner.translation().norm() / units::mm);
    }
    return {grid, identity, to_scanner};
}

}  // namespace headfield::formats
