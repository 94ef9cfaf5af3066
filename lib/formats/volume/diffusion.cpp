#include "formats/volume/diffusion.hpp"

#include <algorithm>
#include <cstddef>
#include <limits>
#include <vector>

#include "core/diagnostics.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/volume.hpp"

namespace headfield::formats {
namespace {

/// For each format, the frames that hold xx, yy, zz, xy, xz and yz.
constexpr std::array<std::array<int, 6>, 3> frame_orders{{{0, 3, 5, 1, 2, 4}, {0, 1, 2, 3, 4, 5}, {0, 2, 5, 1, 3, 4}}};
constexpr std::array own_axes{TensorAxes::fsl, TensorAxes::world, TensorAxes::voxel};

Mat3 axes_to_world(const Grid& grid, const TensorConvention& convention) {
    const TensorAxes axes = convention.axes.value_or(own_axes[static_cast<std::size_t>(convention.format)]);
    if (axes == TensorAxes::world) return Mat3::Identity();
    Mat3 turn = voxel_axes(grid);
    if (axes == TensorAxes::fsl && turn.determinant() > 0) turn.col(0) *= -1;
    return turn;
}

/// Each voxel's values, in the order of the frames. A voxel with one that is not finite becomes zero.
TensorVolume frames_of(const StoredImage& image) {
    ByteCursor cursor{image.bytes, image.order};
    cursor.require(image.grid.voxel_count(), image.frames * size_of(image.type));
    TensorVolume volume{image.grid, std::vector<PackedTensor>(image.grid.voxel_count(), PackedTensor::Zero())};
    for (Eigen::Index frame = 0; frame < static_cast<Eigen::Index>(image.frames); ++frame) {
        for (PackedTensor& voxel : volume.values) {
            const double value = cursor.take(image.type) * image.slope + image.intercept;
            // The bound leaves room to rotate.
            voxel[frame] = std::abs(value) < 1e30 ? static_cast<float>(value) : std::numeric_limits<float>::quiet_NaN();
        }
    }
    for (PackedTensor& voxel : volume.values) {
        if (voxel.hasNaN()) voxel.setZero();
    }
    return volume;
}

Mat3 in_order(const PackedTensor& frames, std::size_t format) {
    PackedTensor packed;
    for (int k = 0; k < 6; ++k) packed[k] = frames[frame_orders[format][k]];
    return unpack_tensor(packed);
}

/// Positive definite, and with eigenvalues no more than about 8 times apart, as in most of any brain.
bool is_plausible(const Mat3& tensor) {
    return is_positive_definite(tensor) && tensor.trace() * tensor.inverse().trace() < 20;
}

/// A wrong order puts a component from off the diagonal on it, which leaves few tensors plausible.
void check_order(const TensorVolume& frames, std::size_t format) {
    std::array<std::size_t, frame_orders.size()> valid{};
    for (const PackedTensor& voxel : frames.values) {
        if (voxel.isZero(0)) continue;
        for (std::size_t f = 0; f < valid.size(); ++f) valid[f] += is_plausible(in_order(voxel, f)) ? 1 : 0;
    }
    const auto* best = std::max_element(valid.begin(), valid.end());
    if (4 * valid[format] >= 3 * *best) return;
    refuse("only {} of its tensors are plausible in {} order, but {} in {} order. Check --dti-format.", valid[format],
           name_of(static_cast<TensorFormat>(format)), *best, name_of(static_cast<TensorFormat>(best - valid.begin())));
}

Volume<float> read_fa(const std::string& path) {
    return blaming(path, [&] {
        const std::string bytes = read_volume_bytes(path);
        const StoredImage image = parse_image(bytes);
        if (image.frames != 1) refuse("holds {} volumes. Give --fa the one of fractional anisotropy.", image.frames);
        Volume<float> fa = intensities_of(image);
        const auto [least, most] = std::minmax_element(fa.values.begin(), fa.values.end());
        // Resampling overshoots a little. Diffusivities, which lie beside the FA in every folder, are far smaller.
        if (*least < -0.25 || *most > largest_fa + 0.25 || *most < 0.05) {
            refuse("its values run from {:.3g} to {:.3g}. Give a fractional anisotropy, from 0 to 1.", *least, *most);
        }
        return fa;
    });
}

}  // namespace

TensorVolume tensors_of(const StoredImage& image, const TensorConvention& convention) {
    if (image.frames != 6) {
        refuse("holds {} volume{}. Give the 6 components of a tensor, or the 3 of a principal direction with --fa.",
               image.frames, image.frames == 1 ? "" : "s");
    }
    TensorVolume volume = frames_of(image);
    const auto format = static_cast<std::size_t>(convention.format);
    check_order(volume, format);
    const Mat3 turn = axes_to_world(image.grid, convention);
    for (PackedTensor& voxel : volume.values) voxel = pack_tensor(turn * in_order(voxel, format) * turn.transpose());
    return volume;
}

TensorVolume tensors_of(const StoredImage& directions, const Volume<float>& fa, const TensorConvention& convention) {
    if (directions.frames != 3) {
        refuse("holds {} volume{}, but --fa goes with the 3 of a principal direction. Give that, or leave --fa out.",
               directions.frames, directions.frames == 1 ? "" : "s");
    }
    const Grid& grid = directions.grid;
    if (fa.grid.size != grid.size ||
        !(grid.voxel_to_world.inverse() * fa.grid.voxel_to_world).isApprox(Affine::Identity(), 1e-3)) {
        refuse("is not on the voxel grid of the --fa volume. Give both from one tensor fit.");
    }
    TensorVolume volume = frames_of(directions);
    const Mat3 turn = axes_to_world(grid, convention);
    for (std::size_t v = 0; v < volume.values.size(); ++v) {
        PackedTensor& voxel = volume.values[v];
        if (voxel.isZero(0)) continue;
        voxel = pack_tensor(prolate_tensor(turn * voxel.head<3>().cast<double>().normalized(), fa.values[v]));
    }
    return volume;
}

TensorVolume read_tensors(const std::string& path, const std::optional<std::string>& fa_path,
                          const TensorConvention& convention) {
    TensorVolume volume = blaming(path, [&] {
        const std::string bytes = read_volume_bytes(path);
        if (!fa_path) return tensors_of(parse_image(bytes), convention);
        return tensors_of(parse_image(bytes), read_fa(*fa_path), convention);
    });
    if (const auto axis = mirrored_axis(volume)) {
        warn(
            "{}: its fibres would run on more smoothly if mirrored along its {} voxel axis, so their directions are "
            "probably wrong. Check --dti-format and --dti-axes, and the signs of the gradient table.",
            path, std::array{"first", "second", "third"}[*axis]);
    }
    return volume;
}

}  // namespace headfield::formats
