#include "formats/volume/warp_file.hpp"

#include "core/error.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"

namespace headfield::formats {

bool is_warp_name(const std::string& path) {
    return has_suffix(path, ".nii") || has_suffix(path, ".nii.gz");
}

Warp read_warp(const std::string& path) {
    constexpr auto remedy = "Give the file from mri2segment --warp, or SPM's iy_ file.";
    const auto frames = read_frames(path);
    if (frames.size() != 3) refuse_file(path, "has {} frames, but a warp has three. {}", frames.size(), remedy);
    Volume<Eigen::Vector3f> places{frames[0].grid, {}};
    for (std::size_t v = 0; v < places.grid.voxel_count(); ++v) {
        const Eigen::Vector3f place{frames[0].values[v], frames[1].values[v], frames[2].values[v]};
        places.values.emplace_back(static_cast<float>(units::mm) * place);
    }
    Warp warp{std::move(places)};
    const double growth = warp.affine().linear().determinant();
    if (!(growth > 0.2 && growth < 8)) {
        refuse_file(path,
                    "does not hold positions in RAS millimetres. It may hold displacements, as ANTs and FSL write. {}",
                    remedy);
    }
    return warp;
}

void write_warp(const std::string& path, const Warp& warp) {
    write_nifti(path, warp.places().grid, {3, 0, units::ms}, [&](std::ptrdiff_t axis) {
        std::vector<float> frame;
        // Rounding to 1/64 mm lets the file shrink to a third.
        for (const auto& place : warp.places().values)
            frame.push_back(static_cast<float>(std::round(64 * place[axis] / units::mm) / 64));
        return frame;
    });
}

}  // namespace headfield::formats
