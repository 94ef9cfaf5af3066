#include "formats/volume.hpp"

#include <filesystem>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/matlab/matlab.hpp"
#include "formats/volume/fieldtrip_volume.hpp"
#include "formats/volume/mgh.hpp"
#include "formats/volume/nifti.hpp"

namespace headfield::formats {
namespace {

/// The longest side of the box around the labelled voxels, along the volume's own axes.
double labelled_span(const LabelVolume& volume) {
    const Grid& grid = volume.grid;
    Box box;
    for (int k = 0; k < grid.size[2]; ++k) {
        for (int j = 0; j < grid.size[1]; ++j) {
            for (int i = 0; i < grid.size[0]; ++i) {
                if (volume.values[grid.offset(i, j, k)] != 0) box.extend(Vec3(i, j, k));
            }
        }
    }
    if (box.isEmpty()) refuse("every voxel is 0. Give a volume with a label for each tissue.");
    const Vec3 steps = grid.voxel_to_world.linear().colwise().norm();
    return (box.sizes() + Vec3::Ones()).cwiseProduct(steps).maxCoeff();
}

void fit_to_head_size(LabelVolume& volume) {
    const double span_mm = labelled_span(volume) / units::mm;
    // From a premature infant to a head with its shoulders.
    if (span_mm >= 40 && span_mm <= 1000) return;
    for (const double factor : {1e3, 1e-3}) {
        if (span_mm * factor < 80 || span_mm * factor > 500) continue;
        warn(
            "the volume's tissues span {:.4g} mm in the unit that it declares. Only {:.0f} mm fits a head, so that is "
            "used.",
            span_mm, span_mm * factor);
        volume.grid.voxel_to_world.prescale(factor);
        return;
    }
    refuse("its tissues span {:.4g} mm, but a head spans about 200. Correct the voxel size and unit in its header.",
           span_mm);
}

LabelVolume labels_with_warnings(const StoredImage& image) {
    for (const auto& warning : image.warnings) warn("when the labels were made: {}", warning);
    return labels_of(image);
}

}  // namespace

std::string read_volume_bytes(const std::string& path) {
    auto bytes = read_bytes(path);
    const std::filesystem::path plain = has_suffix(path, ".gz") ? path.substr(0, path.size() - 3) : path;
    const bool is_header = has_suffix(plain.string(), ".hdr");
    // One file may have been given either name.
    if ((!is_header && !has_suffix(plain.string(), ".img")) || (is_nifti(bytes) && !is_header)) return bytes;
    const auto other = plain.stem().string() + (is_header ? ".img" : ".hdr");
    for (const auto& name : {other, other + ".gz"}) {
        for (const auto& found : find_files({plain.parent_path(), name}))
            return is_header ? join_nifti_pair(bytes, read_bytes(found)) : join_nifti_pair(read_bytes(found), bytes);
    }
    refuse("is one of a pair of files, and {} is missing. Put it in the same folder.", other);
}

StoredImage parse_image(std::string_view bytes) {
    if (is_nifti(bytes)) return parse_nifti(bytes);
    if (is_mgh(bytes)) return parse_mgh(bytes);
    refuse("is not a NIfTI, MGH or FieldTrip volume. Save it as .nii, .nii.gz, .mgz or .mat.");
}

LabelVolume read_label_volume(const std::string& path, const TissueTable& tissues) {
    return blaming(path, [&] {
        const InputFile file{path, read_volume_bytes(path)};
        LabelVolume volume = matlab::is_matlab(file) ? parse_fieldtrip_labels(file.bytes(), tissues)
                                                     : labels_with_warnings(parse_image(file.bytes()));
        fit_to_head_size(volume);
        return volume;
    });
}

bool has_labels_from_t1(const std::string& path) {
    return says_from_t1(read_bytes(path));
}

Grid read_grid(const std::string& path) {
    return blaming(path, [&] {
        const InputFile file{path, read_volume_bytes(path)};
        return matlab::is_matlab(file) ? parse_fieldtrip_grid(file.bytes()) : parse_image(file.bytes()).grid;
    });
}

Volume<float> read_image(const std::string& path) {
    return blaming(path, [&] {
        const InputFile file{path, read_volume_bytes(path)};
        return matlab::is_matlab(file) ? parse_fieldtrip_image(file.bytes())
                                       : intensities_of(parse_image(file.bytes()));
    });
}

std::vector<Volume<float>> read_frames(const std::string& path) {
    return blaming(path, [&] { return all_intensities_of(parse_image(read_volume_bytes(path))); });
}

Affine surface_ras_to_world(const Grid& grid) {
    const Mat3 axes = grid.voxel_to_world.linear();
    const Vec3 steps = axes.colwise().norm();
    // Surface RAS has its origin at the centre, and takes the voxel axes to point left, down and forward.
    Affine map{Eigen::Translation3d{grid.voxel_to_world * (0.5 * Vec3(grid.size[0], grid.size[1], grid.size[2]))}};
    Mat3 turn;
    turn << -axes.col(0).normalized(), axes.col(2).normalized(), -axes.col(1).normalized();
    const bool is_conformed =
        steps.maxCoeff() < 1.001 * steps.minCoeff() && turn.isUnitary(1e-4) && turn.diagonal().minCoeff() > 0.8;
    if (is_conformed) {
        map.linear() = turn;
    } else {
        warn(
            "the --mri volume is not one that FreeSurfer has conformed, so surface RAS is centred on it at {}. That is "
            "right for the scan that went into recon-all, and wrong for a cropped or resliced one. Prefer mri/T1.mgz.",
            describe(map.translation()));
    }
    return map;
}

Affine read_surface_ras_to_world(const std::string& path) {
    return surface_ras_to_world(read_grid(path));
}

}  // namespace headfield::formats
