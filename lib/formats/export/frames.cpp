#include "formats/export/frames.hpp"

#include <algorithm>

#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/volume.hpp"

namespace headfield::formats {
namespace {

/// x runs from the left ear to the right, and y from that line to the nasion.
std::optional<Affine> head_to_world_by(const std::vector<Landmark>& fiducials) {
    Points points;
    for (const auto* name : {"lpa", "rpa", "nasion"}) {
        const auto found = std::find_if(fiducials.begin(), fiducials.end(), [&](auto& f) { return f.name == name; });
        if (found == fiducials.end()) return std::nullopt;
        points.push_back(found->position);
    }
    const Vec3 x = (points[1] - points[0]).normalized();
    const Vec3 origin = points[0] + x.dot(points[2] - points[0]) * x;
    const Vec3 y = (points[2] - origin).normalized();
    Affine map{Eigen::Translation3d{origin}};
    map.linear() << x, y, x.cross(y);
    return map.linear().isUnitary(1e-6) ? std::optional{map} : std::nullopt;
}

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
    if (const auto map = head_to_world_by(sensors.fiducials)) {
        note("the sensors came without a transform, so the head frame is made from their fiducials");
        return map->inverse();
    }
    warn("the sensors came with neither a transform nor fiducials, so the anatomy's frame stands for the head frame.");
    return Affine::Identity();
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
